"""The result tables, their comparison with the last version, and the output folder."""

CHANGES = f"changes-{RUN.build}"
RESULTS = PROJECT + ["results", RUN.collected] + ([CHANGES] if RUN.previous else [])


rule results:
    """Put the steps' tables together as the result tables."""
    input:
        PROJECT,
        [gives(stage) for stage in stages.STAGES.values()],
    output:
        directory("results"),
        RUN.collected,
    log:
        "logs/results.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.results, rule, input, output, params, log)


rule changes:
    """Explain what changed since the previous version."""
    input:
        PROJECT,
        "results",
        RUN.collected,
    output:
        directory(CHANGES),
    params:
        settings=RUN.values(["previous", "report"]),
    log:
        "logs/changes.log",
    resources:
        mem_mb=memory(600, 80),
    run:
        step(render.changes, rule, input, output, params, log)


rule publish:
    """Move the finished files into the output folder, all together."""
    localrule: True
    input:
        RESULTS,
        [RUN.made(name) for name in RUN.formats],
    output:
        RUN.receipt,
    log:
        "logs/publish.log",
    resources:
        mem_mb=200,
    run:
        step(publish.publish, rule, input, output, params, log)
