"""From sections to consumers, paths and systems."""

SECTIONS = ["fit", "stock", "alpha", "rates", "repair", "cooling", "section_probability"]
SYSTEMS = [*SECTIONS, "point_probability", "system_product"]


rule point_probability:
    """The probability and availability at each node and consumer."""
    input:
        tables(*SECTIONS),
    output:
        directory("steps/point_probability"),
    log:
        "logs/point_probability.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.consumers.points.point_probability", input, output, log)


rule system_product:
    """Source × network × consumer, and the verdict."""
    input:
        tables("plan", "stock", "point_probability"),
    output:
        directory("steps/system_product"),
    log:
        "logs/system_product.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.systems.sources.system_product", input, output, log)


rule paths:
    """Routes, and the probability along them."""
    input:
        tables(*SECTIONS, "point_probability"),
    output:
        directory("steps/paths"),
    log:
        "logs/paths.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.consumers.paths.paths assess.consumers.worked.worked_path", input, output, log)


rule underdelivery:
    """Heat that is not delivered."""
    input:
        tables(*SYSTEMS),
    output:
        directory("steps/underdelivery"),
    log:
        "logs/underdelivery.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.consumers.underdelivery.underdelivery", input, output, log)


rule recommendations:
    """Reserves for sources, the weak sections of failing routes, and what the plan achieved."""
    input:
        tables(*SYSTEMS, "plan", "paths"),
    output:
        directory("steps/recommendations"),
    log:
        "logs/recommendations.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.systems.recommendations.recommendations plan.outcome.outcome", input, output, log)


rule statistics:
    """The failure history, and how sure each verdict is."""
    input:
        tables(*SYSTEMS),
    output:
        directory("steps/statistics"),
    log:
        "logs/statistics.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.statistics.history.history assess.statistics.uncertainty.uncertainty", input, output, log)


rule restoration:
    """The system as a restorable whole."""
    input:
        tables(*SYSTEMS),
    output:
        directory("steps/restoration"),
    log:
        "logs/restoration.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.systems.restoration.restoration", input, output, log)


rule scenarios:
    """Single failures, worked through."""
    input:
        tables("plan", "stock", "repair"),
    output:
        directory("steps/scenarios"),
    log:
        "logs/scenarios.log",
    threads: 1
    resources:
        mem_mb=memory(400, 50),
    run:
        stages("assess.accidents.stage.scenarios", input, output, log)
