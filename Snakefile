"""The reliability volume. `snakemake --cores all` builds config/config.yaml into outputs/.

One format alone: `snakemake --cores all outputs/volume.pdf`. Another project:
`--config project=PATH output=DIR only=results,pdf`.

    calculation.smk   ingest → alpha → rates, repair, cooling → section_probability → point_probability
                      → system_product, and a rule for each other stage
    results.smk       the result tables, what changed since the previous version, and publishing
    report.smk        the volume and the other files
"""

from heatrel.run.snakefile import start

RUN = start(config, workflow)


workdir: RUN.work


include: "workflow/rules/common.smk"
include: "workflow/rules/calculation.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    localrule: True
    input:
        RECEIPT,


onsuccess:
    WORKERS.close()


onerror:
    WORKERS.close()
