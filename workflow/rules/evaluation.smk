rule rule_plan:
    """Try one harvest rule on today's assessment."""
    input:
        stock=stage("reference_points"),
        fit=stage("stock_fit", "production_fit"),
        peels=stage("retrospective"),
    output:
        stored("rule_plan", "value/"),
    log:
        log_of("rule_plan"),
    localrule: True
    params:
        settings=settings("advice", "reference_points", "seed"),
    run:
        call("fishsteps.pipeline.steps.rule_plan.run", wildcards, input, output)


rule loop_shard:
    """Sample, assess, advise and fish, year by year: some replicates of one rule on one stock."""
    input:
        plan=stage("rule_plan"),
        stock=stage("reference_points"),
        fits=stage("stock_fit", "production_fit"),
    output:
        stored("loop_shard", "value/"),
    log:
        log_of("loop_shard"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("evaluation.*", "reference_points", "seed"),
    run:
        call("fishsteps.pipeline.steps.loop_shard.run", wildcards, input, output)


rule evaluation:
    """Compare the rules by their risk, their catch and how steady it is."""
    input:
        shards=stage("loop_shard"),
    output:
        stored(
            "evaluation",
            "tables/evaluation.parquet",
            "tables/evaluation_by_year.parquet",
            "tables/evaluation_runs.parquet",
        ),
    log:
        log_of("evaluation"),
    localrule: True
    params:
        settings=settings("evaluation.assessment"),
    run:
        call("fishsteps.pipeline.steps.evaluation.run", wildcards, input, output)
