"""Each section on its own."""


rule alpha:
    """Ages, α coefficients and wear."""
    input:
        tables("stock"),
    output:
        directory("steps/alpha"),
    log:
        "logs/alpha.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.sections.rates.alpha", input, output, log)


rule rates:
    """The failure rate λ(t)."""
    input:
        tables("fit", "stock", "alpha"),
    output:
        directory("steps/rates"),
    log:
        "logs/rates.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.sections.rates.rates", input, output, log)


rule repair:
    """Repair times."""
    input:
        tables("fit", "stock"),
    output:
        directory("steps/repair"),
    log:
        "logs/repair.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.sections.repairs.repair", input, output, log)


rule cooling:
    """The temperature drop: how long a building lasts at each outdoor temperature."""
    input:
        tables(),
    output:
        directory("steps/cooling"),
    log:
        "logs/cooling.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.climate.cooling", input, output, log)


rule section_probability:
    """Each section's probability, and what its failure cuts off."""
    input:
        tables("stock", "rates", "repair", "cooling"),
        gather.shards("steps/outages/{scatteritem}"),
    output:
        directory("steps/section_probability"),
    log:
        "logs/section_probability.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.sections.probability.section_probability", input, output, log)
