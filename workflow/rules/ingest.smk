"""From the user's files to what is in service in each scenario and year."""


rule ingest:
    """Read and check the tables."""
    output:
        directory("inputs"),
        directory("steps/ingest"),
        PROJECT[1],
    log:
        "logs/ingest.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        step("calculate:ingest", input, output, log)


rule fit:
    """Fit the rates and repair times to the town's own record."""
    input:
        tables(),
    output:
        directory("steps/fit"),
    log:
        "logs/fit.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.statistics.fit.fit", input, output, log)


rule outages:
    """Isolate every element and solve the rings, for a share of the distinct layouts."""
    input:
        PROJECT,
    output:
        directory("steps/outages/{scatteritem}"),
    log:
        "logs/outages-{scatteritem}.log",
    threads: 1
    resources:
        mem_mb=memory(600, 50),
    run:
        step("calculate:outages", input, output, log)


rule plan:
    """Choose the cheapest measures that meet the norms. The rules below recompute them as a scenario."""
    input:
        tables("fit"),
        gather.shards("steps/outages/{scatteritem}"),
    output:
        directory("steps/plan"),
    log:
        "logs/plan.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("plan.stage.plan", input, output, log)


rule stock:
    """List the sections in service, with the measures done."""
    input:
        tables("plan"),
    output:
        directory("steps/stock"),
    log:
        "logs/stock.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.sections.in_service.stock", input, output, log)
