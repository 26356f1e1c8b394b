rule log_ratios:
    """Form the log ratios of each cohort's successive catch rates."""
    input:
        catch=stage("catch_at_age", "given_catch"),
        reads=stage("read"),
    output:
        stored("log_ratios", "value/"),
    log:
        log_of("log_ratios"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("cohorts.fit_ages", "fit.max_cv"),
    run:
        call("fishsteps.pipeline.steps.log_ratios.run", wildcards, input, output)


rule fit:
    """Fit q and M to the log ratios."""
    input:
        ratios=stage("log_ratios"),
    output:
        stored(
            "fit",
            "tables/parameters.parquet",
            "tables/rates.parquet",
            "tables/log_ratios.parquet",
            "value/",
        ),
    log:
        log_of("fit"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("model", "fit.method", "fit.draws", "seed"),
    run:
        call("fishsteps.pipeline.steps.fit.run", wildcards, input, output)


rule goodness:
    """Test the fit, and give its residuals."""
    input:
        fit=stage("fit"),
    output:
        stored(
            "goodness",
            "tables/fit_tests.parquet",
            "tables/residuals.parquet",
            "tables/residual_summary.parquet",
        ),
    log:
        log_of("goodness"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    run:
        call("fishsteps.pipeline.steps.goodness.run", wildcards, input, output)


rule diagnostics:
    """Ask whether the data can separate q from M, and cross-check the estimates."""
    input:
        fit=stage("fit"),
        catch=stage("catch_at_age", "given_catch"),
    output:
        stored(
            "diagnostics",
            "tables/M_profile.parquet",
            "tables/conditions.parquet",
            "tables/tau_bounds.parquet",
            "tables/cross_checks.parquet",
            "tables/murphy.parquet",
        ),
    log:
        log_of("diagnostics"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    run:
        call("fishsteps.pipeline.steps.diagnostics.run", wildcards, input, output)


rule candidates:
    """Rank other models of the same data."""
    input:
        fit=stage("fit", "stock_fit", "production_fit"),
    output:
        stored("candidates", "tables/candidates.parquet"),
    log:
        log_of("candidates"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        settings=settings("fit.candidates"),
    run:
        call("fishsteps.pipeline.steps.candidates.run", wildcards, input, output)
