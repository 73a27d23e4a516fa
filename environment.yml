# From this folder: conda env create -f environment.yml && conda activate heatrel
name: heatrel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14
  - pango
  - pip
  - pip:
      - --constraint constraints.txt
      - .[cluster]
