"""From the user's files to what is in service in each scenario and year."""


rule ingest:
    """Read and check the tables. The user's files are known by their hashes, since their names may be any."""
    output:
        directory("inputs"),
        RUN.ingested,
    params:
        files=RUN.input_hashes,
        settings=RUN.values(stages.ingest_settings()),
    log:
        "logs/ingest.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.ingest, rule, input, output, params, log)


rule check:
    """Check that the settings suit the tables."""
    input:
        PROJECT,
    output:
        CHECKED,
        gives(stages.check),
    params:
        settings=reads(stages.check),
    log:
        "logs/check.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule fit:
    """Fit the rates and repair times to the town's own record."""
    input:
        needs(stages.fit),
    output:
        gives(stages.fit),
    params:
        settings=reads(stages.fit),
    log:
        "logs/fit.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule outages:
    """Isolate every element and solve the rings, for a share of the distinct layouts."""
    input:
        PROJECT,
        ancient(CHECKED),
    output:
        OUTAGES,
    params:
        settings=RUN.values(stages.OUTAGE_SETTINGS),
    log:
        "logs/outages-{scatteritem}.log",
    threads: RUN.solver_threads
    resources:
        mem_mb=memory(600, 50),
    run:
        step(calculate.outages, rule, input, output, params, log, threads)


rule plan:
    """Choose the cheapest measures that meet the norms. The rules below recompute them as a scenario."""
    input:
        needs(stages.plan),
        gather.shards(OUTAGES),
    output:
        gives(stages.plan),
    params:
        settings=reads(stages.plan),
    log:
        "logs/plan.log",
    threads: RUN.solver_threads
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log, threads)


rule stock:
    """List the sections in service, with the measures done."""
    input:
        needs(stages.stock),
    output:
        gives(stages.stock),
    params:
        settings=reads(stages.stock),
    log:
        "logs/stock.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)
