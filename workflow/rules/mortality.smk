rule log_ratios:
    """Form the log ratios of each cohort's successive catch rates."""
    input:
        plan.needs("log_ratios"),
    output:
        plan.result("log_ratios"),
    log:
        plan.log("log_ratios"),
    group:
        plan.group("log_ratios")
    resources:
        mem_mb=plan.memory("log_ratios"),
        runtime=plan.minutes("log_ratios"),
    run:
        plan.execute("log_ratios", wildcards)


rule fit:
    """Fit q and M."""
    input:
        plan.needs("fit"),
    output:
        plan.result("fit"),
    log:
        plan.log("fit"),
    group:
        plan.group("fit")
    resources:
        mem_mb=plan.memory("fit"),
        runtime=plan.minutes("fit"),
    run:
        plan.execute("fit", wildcards)


rule goodness:
    """Test the fit, and give its residuals."""
    input:
        plan.needs("goodness"),
    output:
        plan.result("goodness"),
    log:
        plan.log("goodness"),
    group:
        plan.group("goodness")
    resources:
        mem_mb=plan.memory("goodness"),
        runtime=plan.minutes("goodness"),
    run:
        plan.execute("goodness", wildcards)


rule diagnostics:
    """Ask whether the data can separate q from M, and cross-check the estimates."""
    input:
        plan.needs("diagnostics"),
    output:
        plan.result("diagnostics"),
    log:
        plan.log("diagnostics"),
    group:
        plan.group("diagnostics")
    resources:
        mem_mb=plan.memory("diagnostics"),
        runtime=plan.minutes("diagnostics"),
    run:
        plan.execute("diagnostics", wildcards)


rule candidates:
    """Compare other forms of q and M."""
    input:
        plan.needs("candidates"),
    output:
        plan.result("candidates"),
    log:
        plan.log("candidates"),
    group:
        plan.group("candidates")
    resources:
        mem_mb=plan.memory("candidates"),
        runtime=plan.minutes("candidates"),
    run:
        plan.execute("candidates", wildcards)
