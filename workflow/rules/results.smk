"""The result tables, their comparison with the last version, and the output folder."""

CALCULATED = ["ingest", "plan", *SYSTEMS, "paths", "underdelivery", "recommendations"]
CALCULATED += ["statistics", "restoration", "scenarios"]
CHANGES = f"changes-{RUN.build}"
RESULTS = PROJECT + ["results"] + ([CHANGES] if RUN.previous else [])


rule results:
    """Put the steps' tables together as the result tables."""
    input:
        tables(*CALCULATED),
    output:
        directory("results"),
    log:
        "logs/results.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("calculate:results", input, output, log)


rule changes:
    """Explain what changed since the previous version."""
    input:
        PROJECT,
        "results",
    output:
        directory(CHANGES),
    log:
        "logs/changes.log",
    threads: 1
    resources:
        mem_mb=memory(600, 80),
    run:
        step("render:changes", input, output, log)


rule publish:
    """Move the finished files into the output folder, all together."""
    localrule: True
    input:
        RESULTS,
        [FORMATS[name] for name in RUN.formats],
    output:
        RUN.receipt,
    log:
        "logs/publish.log",
    threads: 1
    resources:
        mem_mb=200,
    run:
        step("publish:publish", input, output, log)
