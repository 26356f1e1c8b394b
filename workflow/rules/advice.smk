rule given_fit:
    """Lay out another model's numbers and F at age, in place of a fit."""
    input:
        reads=stage("read"),
    output:
        stored("given_fit", "tables/stock.parquet", "tables/stock_at_age.parquet", "value/"),
    log:
        log_of("given_fit"),
    localrule: True
    params:
        settings=settings(
            "inputs.assessment.last_age_is_plus", "inputs.assessment.sd", "cohorts.fbar_ages"
        ),
    run:
        call("fishsteps.pipeline.steps.given_fit.run", wildcards, input, output)


rule reference_points:
    """Estimate the reference points, per recruit and by simulating the long term."""
    input:
        fit=stage("stock_fit", "production_fit", "given_fit"),
    output:
        stored(
            "reference_points",
            "tables/reference_points.parquet",
            "tables/per_recruit.parquet",
            "tables/stock_recruit.parquet",
            "tables/stock_recruit_fits.parquet",
            "tables/stock_recruit_curves.parquet",
            "tables/equilibrium.parquet",
            "value/",
        ),
    log:
        log_of("reference_points"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("reference_points", "seed"),
    run:
        call("fishsteps.pipeline.steps.reference_points.run", wildcards, input, output)


rule structure_points:
    """Estimate them again under each other structure that the checks fitted."""
    input:
        fit=stage("stock_fit", "production_fit"),
        stock=stage("reference_points"),
        shards=stage("stock_refits"),
    output:
        stored("structure_points", "value/"),
    log:
        log_of("structure_points"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("reference_points", "seed"),
    run:
        call("fishsteps.pipeline.steps.structure_points.run", wildcards, input, output)


rule forecast:
    """Project the stock under each catch option, and apply the advice rule."""
    input:
        stock=stage("reference_points"),
        peels=stage("retrospective"),
        others=stage("structure_points"),
    output:
        stored(
            "forecast",
            "tables/catch_options.parquet",
            "tables/fleet_options.parquet",
            "tables/forecast.parquet",
            "tables/forecast_assumptions.parquet",
            "tables/forecast_inputs.parquet",
            "tables/advice_by_structure.parquet",
        ),
    log:
        log_of("forecast"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("advice", "seed"),
    run:
        call("fishsteps.pipeline.steps.forecast.run", wildcards, input, output)


rule empirical_advice:
    """Apply the rule rfb, rb or chr to the index, the catch and its lengths."""
    input:
        reads=stage("read"),
        lengths=stage("length_frequency", "given_lengths"),
    output:
        stored(
            "empirical_advice",
            "tables/advice_factors.parquet",
            "tables/advice_indicators.parquet",
            "tables/catch_options.parquet",
        ),
    log:
        log_of("empirical_advice"),
    localrule: True
    params:
        settings=settings("advice", "raising.conversion_factors"),
    run:
        call("fishsteps.pipeline.steps.empirical_advice.run", wildcards, input, output)


rule scenario_advice:
    """Set each scenario's advice beside that of the main run."""
    input:
        forecasts=stage("forecast", "empirical_advice"),
    output:
        stored("scenario_advice", "tables/scenario_advice.parquet"),
    log:
        log_of("scenario_advice"),
    localrule: True
    run:
        call("fishsteps.pipeline.steps.scenario_advice.run", wildcards, input, output)
