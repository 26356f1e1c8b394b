rule production_data:
    """Add up the landings by year, and set the indices and the effort beside them."""
    input:
        reads=stage("read"),
    output:
        stored("production_data", "value/"),
    log:
        log_of("production_data"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("raising.conversion_factors"),
    run:
        call("fishsteps.pipeline.steps.production_data.run", wildcards, input, output)


rule production_fit:
    """Fit the stock's biomass to the catch and the indices."""
    input:
        data=stage("production_data"),
    output:
        stored(
            "production_fit",
            "tables/stock.parquet",
            "tables/parameters.parquet",
            "tables/priors.parquet",
            "tables/prior_influence.parquet",
            "tables/production_curve.parquet",
            "tables/variances.parquet",
            "value/",
        ),
    log:
        log_of("production_fit"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("model"),
    run:
        call("fishsteps.pipeline.steps.production_fit.run", wildcards, input, output)
