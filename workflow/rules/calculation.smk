"""From the user's files to the indicators.

The main steps of the method are written out here, and the other stages get their rules in the loop at the end.
heatrel/run/stages.py lists every stage with the functions that it runs. A rule that disagrees with that list is an error.
"""

# A stage waits for the check of the settings, but is not run again just because that was.
CHECKED = [*PROJECT, ancient(PASSED)]
# What is fitted to the town's record of failures: λ0, each section's own factor, and the repair times.
FITTED = ["steps/fit/fit.csv", "steps/fit/section_records.csv", "steps/fit/repair_lines.csv"]


rule ingest:
    """Read and check the user's tables. They are known by their hashes, since their names may be any."""
    output:
        PROJECT,
        "steps/ingest/findings.json",
    params:
        files=RUN.input_hashes,
        settings=settings(*stages.ingest_settings()),
    log:
        "logs/ingest.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.ingest, rule, input, output, log)


rule alpha:
    """The age of each section in service, and its α coefficient."""
    input:
        CHECKED,
        "steps/stock/stock.csv",
    output:
        "steps/alpha/alpha.csv",
        "steps/alpha/findings.json",
    params:
        settings=settings("age_offset_years", "method.rate"),
    log:
        "logs/alpha.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule rates:
    """The failure rate λ(t) of each section."""
    input:
        CHECKED,
        FITTED,
        "steps/stock/stock.csv",
        "steps/alpha/alpha.csv",
    output:
        "steps/rates/rates.csv",
        "steps/rates/ageing.csv",
        "steps/rates/findings.json",
    params:
        settings=settings("method.rate"),
    log:
        "logs/rates.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule repair:
    """How long each section takes to repair."""
    input:
        CHECKED,
        FITTED,
        "steps/stock/stock.csv",
    output:
        "steps/repair/repair.csv",
        "steps/repair/findings.json",
    params:
        settings=settings("method.repair"),
    log:
        "logs/repair.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule cooling:
    """The temperature drop: how long a building lasts without heat at each outdoor temperature."""
    input:
        CHECKED,
    output:
        "steps/cooling/cooling.csv",
        "steps/cooling/season.csv",
        "steps/cooling/findings.json",
    params:
        settings=settings("buildings", "climate", "method.name"),
    log:
        "logs/cooling.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule section_probability:
    """Each section's probability of failure-free operation, and what its failure cuts off."""
    input:
        CHECKED,
        "steps/plan/plan.csv",
        "steps/cooling/cooling.csv",
        "steps/cooling/season.csv",
        "steps/stock/stock.csv",
        "steps/rates/rates.csv",
        "steps/repair/repair.csv",
    output:
        "steps/section_probability/section_probability.csv",
        "steps/section_probability/exposure.csv",
        "steps/section_probability/findings.json",
    params:
        settings=settings("horizons", "buildings", "hydraulics", "method"),
    log:
        "logs/section_probability.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule point_probability:
    """The probability and the availability at each node and consumer."""
    input:
        CHECKED,
        "steps/plan/plan.csv",
        FITTED,
        "steps/cooling/cooling.csv",
        "steps/cooling/season.csv",
        "steps/stock/stock.csv",
        "steps/alpha/alpha.csv",
        "steps/rates/rates.csv",
        "steps/repair/repair.csv",
        "steps/section_probability/section_probability.csv",
    output:
        "steps/point_probability/nodes.csv",
        "steps/point_probability/consumer_probability.csv",
        "steps/point_probability/network_probability.csv",
        "steps/point_probability/findings.json",
    params:
        settings=settings("method", "norms"),
    log:
        "logs/point_probability.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


rule system_product:
    """The system's probability: source × network × consumer."""
    input:
        CHECKED,
        "steps/plan/plan.csv",
        FITTED,
        "steps/cooling/cooling.csv",
        "steps/cooling/season.csv",
        "steps/stock/stock.csv",
        "steps/alpha/alpha.csv",
        "steps/rates/rates.csv",
        "steps/repair/repair.csv",
        "steps/section_probability/section_probability.csv",
        "steps/point_probability/nodes.csv",
        "steps/point_probability/consumer_probability.csv",
        "steps/point_probability/network_probability.csv",
    output:
        "steps/system_product/sources.csv",
        "steps/system_product/system_product.csv",
        "steps/system_product/findings.json",
    params:
        settings=settings("norms"),
    log:
        "logs/system_product.log",
    resources:
        mem_mb=memory(400, 50),
    run:
        step(calculate.stage, rule, input, output, log)


for stage in stages.STAGES.values():
    if workflow.is_rule(stage.name):
        hold_to_stage(workflow.get_rule(stage.name), stage)
    else:

        rule:
            name:
                stage.name
            input:
                PROJECT if stage.name == "check" else CHECKED,
                files_needed(stage.needs),
            output:
                [PASSED] if stage.name == "check" else [],
                files_given(stage),
            params:
                settings=settings(*stage.settings),
            log:
                f"logs/{stage.name}.log",
            resources:
                mem_mb=memory(400, 50),
            run:
                step(calculate.stage, rule, input, output, log)


# The longest chain of stages ends in the last one. It goes first, and the others fill the gaps.
for stage in stages.leading_to([*stages.STAGES.values()][-1]):
    workflow.get_rule(stage.name).priority = 1
