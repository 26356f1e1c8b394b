rule peel:
    """Refit without the last years, once for each year of fit.retrospective."""
    input:
        fit=stage("fit", "stock_fit", "production_fit"),
    output:
        stored("peel", "value/"),
    log:
        log_of("peel"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    run:
        call("fishsteps.pipeline.steps.peel.run", wildcards, input, output)


rule retrospective:
    """Gather the peels, and give Mohn's rho and the hindcasts."""
    input:
        fit=stage("fit", "stock_fit", "production_fit"),
        peels=stage("peel"),
    output:
        stored(
            "retrospective",
            "tables/retrospective.parquet",
            "tables/retrospective_series.parquet",
            "tables/stock_peels.parquet",
            "tables/hindcasts.parquet",
            "value/",
        ),
    log:
        log_of("retrospective"),
    localrule: True
    run:
        call("fishsteps.pipeline.steps.retrospective.run", wildcards, input, output)


rule bootstrap_shard:
    """Resample the whole chain, for one share of the replicates."""
    input:
        fit=stage("fit"),
        samples=stage("samples"),
        key=stage("key", "simulated_key"),
    output:
        stored("bootstrap_shard", "value/"),
    log:
        log_of("bootstrap_shard"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("fit.bootstrap", "fit.shards", "key.pool", "seed"),
    run:
        call("fishsteps.pipeline.steps.bootstrap_shard.run", wildcards, input, output)


rule bootstrap:
    """Gather the shards into confidence intervals."""
    input:
        fit=stage("fit"),
        shards=stage("bootstrap_shard"),
    output:
        stored("bootstrap", "tables/bootstrap.parquet", "tables/bootstrap_replicates.parquet"),
    log:
        log_of("bootstrap"),
    localrule: True
    run:
        call("fishsteps.pipeline.steps.bootstrap.run", wildcards, input, output)


rule scenarios:
    """Set the scenarios' fits beside the main one."""
    input:
        fit=stage("fit", "stock_fit", "production_fit", "given_fit"),
        fits=stage("fit", "stock_fit", "production_fit", "given_fit"),
    output:
        stored("scenarios", "tables/scenarios.parquet", "tables/scenario_stock.parquet"),
    log:
        log_of("scenarios"),
    localrule: True
    run:
        call("fishsteps.pipeline.steps.scenarios.run", wildcards, input, output)
