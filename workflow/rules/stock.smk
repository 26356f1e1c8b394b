rule stock_data:
    """Lay the catch, the effort, the indices and the biology on one grid of years and ages."""
    input:
        catch=stage("catch_at_age", "given_catch", "length_start"),
        survey=stage("survey"),
        misreading=stage("ageing_error"),
        reads=stage("read", "read_lowestoft"),
    output:
        stored("stock_data", "value/"),
    log:
        log_of("stock_data"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("model.M.fixed", "model.series"),
    run:
        call("fishsteps.pipeline.steps.stock_data.run", wildcards, input, output)


rule stock_fit:
    """Fit every fleet and survey on the same cohorts."""
    input:
        data=stage("stock_data"),
    output:
        stored(
            "stock_fit",
            "tables/stock.parquet",
            "tables/stock_at_age.parquet",
            "tables/selectivity.parquet",
            "tables/catchability.parquet",
            "tables/parameters.parquet",
            "tables/variances.parquet",
            "value/",
        ),
    log:
        log_of("stock_fit"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("model", "cohorts"),
    run:
        call("fishsteps.pipeline.steps.stock_fit.run", wildcards, input, output)


rule stock_refits:
    """Refit under other structures, without each series and from other starts: one share."""
    input:
        fit=stage("stock_fit", "production_fit"),
    output:
        stored("stock_refits", "value/"),
    log:
        log_of("stock_refits"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("fit.checks", "fit.candidates", "fit.shards", "seed"),
    run:
        call("fishsteps.pipeline.steps.stock_refits.run", wildcards, input, output)


rule stock_checks:
    """Judge the refits and the residuals, as a review panel would."""
    input:
        fit=stage("stock_fit", "production_fit"),
        shards=stage("stock_refits"),
        retrospective=stage("retrospective"),
    output:
        stored(
            "stock_checks",
            "tables/M_evidence.parquet",
            "tables/M_profile.parquet",
            "tables/M_profile_by_source.parquet",
            "tables/K_profile.parquet",
            "tables/stock_residuals.parquet",
            "tables/series_tests.parquet",
            "tables/stock_variants.parquet",
            "tables/starts.parquet",
            "tables/process_residuals.parquet",
            "tables/cohort_consistency.parquet",
            "tables/year_effects.parquet",
        ),
    log:
        log_of("stock_checks"),
    localrule: True
    params:
        settings=settings("fit.bootstrap"),
    run:
        call("fishsteps.pipeline.steps.stock_checks.run", wildcards, input, output)
