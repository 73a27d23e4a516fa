"""From sections to consumers, paths and systems."""


rule point_probability:
    """The probability and availability at each node and consumer."""
    input:
        needs(stages.point_probability),
    output:
        gives(stages.point_probability),
    params:
        settings=reads(stages.point_probability),
    log:
        "logs/point_probability.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule system_product:
    """Source × network × consumer, and the verdict."""
    input:
        needs(stages.system_product),
    output:
        gives(stages.system_product),
    params:
        settings=reads(stages.system_product),
    log:
        "logs/system_product.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule paths:
    """Routes, and the probability along them."""
    input:
        needs(stages.paths),
    output:
        gives(stages.paths),
    params:
        settings=reads(stages.paths),
    log:
        "logs/paths.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule underdelivery:
    """Heat that is not delivered."""
    input:
        needs(stages.underdelivery),
    output:
        gives(stages.underdelivery),
    params:
        settings=reads(stages.underdelivery),
    log:
        "logs/underdelivery.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule recommendations:
    """Reserves for sources, the weak sections of failing routes, and what the plan achieved."""
    input:
        needs(stages.recommendations),
    output:
        gives(stages.recommendations),
    params:
        settings=reads(stages.recommendations),
    log:
        "logs/recommendations.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule statistics:
    """The failure history, and how sure each verdict is."""
    input:
        needs(stages.statistics),
    output:
        gives(stages.statistics),
    params:
        settings=reads(stages.statistics),
    log:
        "logs/statistics.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule restoration:
    """The system as a restorable whole."""
    input:
        needs(stages.restoration),
    output:
        gives(stages.restoration),
    params:
        settings=reads(stages.restoration),
    log:
        "logs/restoration.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)


rule scenarios:
    """Single failures, worked through."""
    input:
        needs(stages.scenarios),
    output:
        gives(stages.scenarios),
    params:
        settings=reads(stages.scenarios),
    log:
        "logs/scenarios.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, params, log)
