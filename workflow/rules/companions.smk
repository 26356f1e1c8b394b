rule survey:
    """Estimate abundance and maturity from a trawl survey."""
    input:
        reads=stage("read", "read_datras"),
    output:
        stored(
            "survey",
            "tables/surveys.parquet",
            "tables/survey_abundance_at_length.parquet",
            "tables/survey_abundance_at_age.parquet",
            "tables/maturity.parquet",
            "tables/maturity_at_length.parquet",
            "tables/maturity_50.parquet",
            "tables/maturity_curves.parquet",
            "tables/maturity_length_test.parquet",
            "tables/spawning_biomass.parquet",
            "value/",
        ),
    log:
        log_of("survey"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings(
            "survey",
            "length_class",
            "length_unit",
            "length_weight",
            "cohorts.by_sex",
            "cohorts.plus_group",
            "inputs.survey_fish.maturity_codes",
        ),
    run:
        call("fishsteps.pipeline.steps.survey.run", wildcards, input, output)


rule analysis:
    """Run one entry of `analyses`, on its own files or on the run's results."""
    input:
        upstream=stage(
            "read",
            "length_frequency",
            "given_lengths",
            "key",
            "simulated_key",
            "catch_at_age",
            "given_catch",
            "length_results",
            "fit",
            "stock_fit",
            "goodness",
            "diagnostics",
            "analysis",
        ),
    output:
        stored("analysis", "tables/"),
    log:
        log_of("analysis"),
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        files=raw_files,
        settings=settings(
            "analyses.*",
            "length_unit",
            "length_class",
            "cohorts.birthday",
            "cohorts.plus_group",
            "maturity_at_length",
            "length_weight",
            "seed",
        ),
    run:
        call("fishsteps.pipeline.steps.analysis.run", wildcards, input, output)
