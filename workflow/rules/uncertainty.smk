rule peel:
    """Refit without the last years."""
    input:
        plan.needs("peel"),
    output:
        plan.result("peel"),
    log:
        plan.log("peel"),
    resources:
        mem_mb=plan.memory("peel"),
        runtime=plan.minutes("peel"),
    run:
        plan.execute("peel", wildcards)


rule retrospective:
    """Gather the peels."""
    input:
        plan.needs("retrospective"),
    output:
        plan.result("retrospective"),
    log:
        plan.log("retrospective"),
    localrule: True
    run:
        plan.execute("retrospective", wildcards)


rule bootstrap_shard:
    """Resample the whole chain, for one share of the replicates."""
    input:
        plan.needs("bootstrap_shard"),
    output:
        plan.result("bootstrap_shard"),
    log:
        plan.log("bootstrap_shard"),
    resources:
        mem_mb=plan.memory("bootstrap_shard"),
        runtime=plan.minutes("bootstrap_shard"),
    run:
        plan.execute("bootstrap_shard", wildcards)


rule bootstrap:
    """Gather the shards."""
    input:
        plan.needs("bootstrap"),
    output:
        plan.result("bootstrap"),
    log:
        plan.log("bootstrap"),
    localrule: True
    run:
        plan.execute("bootstrap", wildcards)


rule scenarios:
    """Set the scenarios' fits beside the main one."""
    input:
        plan.needs("scenarios"),
    output:
        plan.result("scenarios"),
    log:
        plan.log("scenarios"),
    localrule: True
    run:
        plan.execute("scenarios", wildcards)
