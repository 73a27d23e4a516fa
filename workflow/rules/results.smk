"""The result tables, their comparison with the last version, and the output folder."""

TABLES = [f"results/{name}.csv" for name in result_tables() if not name.startswith(PREFIX)]
REVISIONS = "changes/change_volume.csv"
CHANGES = [f"changes/{name}.csv" for name in result_tables() if name.startswith(PREFIX) and name != "change_volume"]
RESULTS = PROJECT + TABLES + (CHANGES if RUN.previous else [])


rule results:
    """Put the steps' tables together as the result tables."""
    input:
        PROJECT,
        "steps/ingest/findings.json",
        [files_given(stage) for stage in stages.STAGES.values()],
    output:
        TABLES,
    log:
        "logs/results.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.results, rule, input, output, log)


rule changes:
    """Explain what changed since the previous version."""
    input:
        PROJECT,
        TABLES,
    output:
        CHANGES,
    params:
        settings=settings("previous", "report"),
    log:
        "logs/changes.log",
    resources:
        mem_mb=memory(600, 80),
    run:
        step(calculate.changes, rule, input, output, log)


rule revisions:
    """List the tables, figures and passages in which the Word file differs from the previous version's."""
    input:
        [MADE[kind] for kind in RUN.formats if kind == "docx"],
    output:
        REVISIONS,
    log:
        "logs/revisions.log",
    resources:
        mem_mb=memory(600, 80),
    run:
        step(render.revisions, rule, input, output, log)


rule publish:
    """Move the finished files into the output folder, all together."""
    localrule: True
    input:
        RESULTS,
        [REVISIONS] if RUN.previous else [],
        volume_files(RUN),
    output:
        RECEIPT,
    log:
        "logs/publish.log",
    resources:
        mem_mb=200,
    run:
        step(render.publish, rule, input, output, log)
