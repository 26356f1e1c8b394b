rule survey:
    """Estimate abundance and maturity from a trawl survey."""
    input:
        plan.needs("survey"),
    output:
        plan.result("survey"),
    log:
        plan.log("survey"),
    group:
        plan.group("survey")
    resources:
        mem_mb=plan.memory("survey"),
        runtime=plan.minutes("survey"),
    run:
        plan.execute("survey", wildcards)


rule analysis:
    """Run one entry of `analyses`."""
    input:
        plan.needs("analysis"),
    output:
        plan.result("analysis"),
    log:
        plan.log("analysis"),
    resources:
        mem_mb=plan.memory("analysis"),
        runtime=plan.minutes("analysis"),
    run:
        plan.execute("analysis", wildcards)
