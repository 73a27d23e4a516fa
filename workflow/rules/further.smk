"""A stage that has no rule of its own gets this one, under the stage's name."""

for further in stages.STAGES.values():
    if not workflow.is_rule(further.name):

        rule:
            name:
                further.name
            input:
                needs(further),
            output:
                gives(further),
            params:
                settings=reads(further),
            log:
                f"logs/{further.name}.log",
            resources:
                mem_mb=memory(400, 50),
            run:
                step(calculate.stage, rule, input, output, params, log)
