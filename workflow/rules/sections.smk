"""Each section on its own."""


rule alpha:
    """Ages, α coefficients and wear."""
    input:
        needs(stages.alpha),
    output:
        gives(stages.alpha),
    params:
        settings=reads(stages.alpha),
    log:
        "logs/alpha.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule rates:
    """The failure rate λ(t)."""
    input:
        needs(stages.rates),
    output:
        gives(stages.rates),
    params:
        settings=reads(stages.rates),
    log:
        "logs/rates.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule repair:
    """Repair times."""
    input:
        needs(stages.repair),
    output:
        gives(stages.repair),
    params:
        settings=reads(stages.repair),
    log:
        "logs/repair.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule cooling:
    """The temperature drop: how long a building lasts at each outdoor temperature."""
    input:
        needs(stages.cooling),
    output:
        gives(stages.cooling),
    params:
        settings=reads(stages.cooling),
    log:
        "logs/cooling.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule section_probability:
    """Each section's probability, and what its failure cuts off."""
    input:
        needs(stages.section_probability),
        gather.shards(OUTAGES),
    output:
        gives(stages.section_probability),
    params:
        settings=reads(stages.section_probability),
    log:
        "logs/section_probability.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)
