rule summary:
    """Publish the tables and summary.json, once every computing job has succeeded."""
    input:
        plan.needs("summary"),
    output:
        plan.result("summary"),
    log:
        plan.log("summary"),
    localrule: True
    run:
        plan.execute("summary", wildcards)


rule report:
    """Publish report.html and its figures."""
    input:
        plan.needs("report"),
    output:
        plan.result("report"),
    log:
        plan.log("report"),
    localrule: True
    run:
        plan.execute("report", wildcards)
