"""The reliability volume. `snakemake --cores all` builds config/config.yaml into outputs/.

One format alone: `snakemake --cores all outputs/volume.pdf`. Another project:
`--config project=PATH output=DIR only=results,pdf`.
"""

from heatrel.run.snakefile import start

RUN = start(config, workflow.is_main_process, workflow)


workdir: RUN.work


include: "workflow/rules/common.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/sections.smk"
include: "workflow/rules/systems.smk"
include: "workflow/rules/further.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    localrule: True
    input:
        RUN.receipt,
