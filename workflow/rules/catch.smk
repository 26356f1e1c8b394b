rule samples:
    """Match the samples to their landings."""
    input:
        plan.needs("samples"),
    output:
        plan.result("samples"),
    log:
        plan.log("samples"),
    group:
        plan.group("samples")
    resources:
        mem_mb=plan.memory("samples"),
        runtime=plan.minutes("samples"),
    run:
        plan.execute("samples", wildcards)


rule length_frequency:
    """Raise the measured fish to the landings."""
    input:
        plan.needs("length_frequency"),
    output:
        plan.result("length_frequency"),
    log:
        plan.log("length_frequency"),
    group:
        plan.group("length_frequency")
    resources:
        mem_mb=plan.memory("length_frequency"),
        runtime=plan.minutes("length_frequency"),
    run:
        plan.execute("length_frequency", wildcards)


rule key:
    """Make the cohort/size key."""
    input:
        plan.needs("key"),
    output:
        plan.result("key"),
    log:
        plan.log("key"),
    group:
        plan.group("key")
    resources:
        mem_mb=plan.memory("key"),
        runtime=plan.minutes("key"),
    run:
        plan.execute("key", wildcards)


rule simulated_key:
    """Make a key from growth and mortality, iterating it with the fit."""
    input:
        plan.needs("simulated_key"),
    output:
        plan.result("simulated_key"),
    log:
        plan.log("simulated_key"),
    group:
        plan.group("simulated_key")
    resources:
        mem_mb=plan.memory("simulated_key"),
        runtime=plan.minutes("simulated_key"),
    run:
        plan.execute("simulated_key", wildcards)


rule catch_at_age:
    """Share the catch among cohorts."""
    input:
        plan.needs("catch_at_age"),
    output:
        plan.result("catch_at_age"),
    log:
        plan.log("catch_at_age"),
    group:
        plan.group("catch_at_age")
    resources:
        mem_mb=plan.memory("catch_at_age"),
        runtime=plan.minutes("catch_at_age"),
    run:
        plan.execute("catch_at_age", wildcards)


rule given_catch:
    """Arrange a catch at age that the user already has."""
    input:
        plan.needs("given_catch"),
    output:
        plan.result("given_catch"),
    log:
        plan.log("given_catch"),
    group:
        plan.group("given_catch")
    resources:
        mem_mb=plan.memory("given_catch"),
        runtime=plan.minutes("given_catch"),
    run:
        plan.execute("given_catch", wildcards)
