rule ageing_error:
    """Work out the chance of each read age for each true age."""
    output:
        stored("ageing_error", "tables/ageing_error.parquet", "value/"),
    log:
        log_of("ageing_error"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        files=raw_files,
        settings=settings("ageing_error", "cohorts.plus_group"),
    run:
        call("fishsteps.pipeline.steps.ageing_error.run", wildcards, input, output)


rule given_lengths:
    """Lay out length frequencies that are already raised."""
    input:
        reads=stage("read"),
    output:
        stored("given_lengths", "tables/length_frequency.parquet"),
    log:
        log_of("given_lengths"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("interval", "length_class", "cohorts.by_sex"),
    run:
        call("fishsteps.pipeline.steps.given_lengths.run", wildcards, input, output)


rule length_start:
    """Find the growth from scattered starts, and from it where a fit to lengths should start."""
    input:
        samples=stage("samples"),
        survey=stage("survey"),
        misreading=stage("ageing_error"),
        reads=stage("read"),
    output:
        stored("length_start", "tables/growth_starts.parquet", "value/"),
    log:
        log_of("length_start"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("key", "cohorts", "maturity_at_length"),
    run:
        call("fishsteps.pipeline.steps.length_start.run", wildcards, input, output)


rule length_results:
    """Hold the fit against the lengths, and share the catch among the ages as the fit does."""
    input:
        samples=stage("samples"),
        fit=stage("stock_fit"),
    output:
        stored(
            "length_results",
            "tables/growth.parquet",
            "tables/growth_curve.parquet",
            "tables/length_fit.parquet",
            "tables/length_selectivity.parquet",
            "tables/catch_at_age.parquet",
            "tables/catch_at_age_by_fleet.parquet",
            "tables/annual_catch_at_age.parquet",
            "tables/annual_catch.parquet",
        ),
    log:
        log_of("length_results"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    run:
        call("fishsteps.pipeline.steps.length_results.run", wildcards, input, output)


rule length_table:
    """Fit growth and Z to lengths by date that have no landings."""
    input:
        reads=stage("read"),
    output:
        stored(
            "length_table",
            "tables/growth.parquet",
            "tables/growth_curve.parquet",
            "tables/growth_starts.parquet",
            "tables/length_fit.parquet",
            "tables/length_selectivity.parquet",
            "tables/length_mortality.parquet",
        ),
    log:
        log_of("length_table"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("key", "cohorts.by_sex"),
    run:
        call("fishsteps.pipeline.steps.length_table.run", wildcards, input, output)
