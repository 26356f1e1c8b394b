# From a fishery's raw files to q, M and a report.
#
# snakemake --cores 2                   the example, into results/
# snakemake --cores 2 --configfile F    your own stock, into results/ beside F
# snakemake ... --config out=DIR        into another folder
#
# A config runs only the rules that its inputs call for: fishsteps/pipeline/graph/ says which. The
# wildcard `job` is a hash of a job's raw files, settings, code and upstream jobs. A table that the
# data cannot give is stored empty, and is not published.

from fishsteps.pipeline.runner.snakefile import Stages

stages = Stages(workflow, config, directory)

# stage(RULE...) is what those rules stored for this job, and stored(RULE, FILE...) what it stores
# itself, under results/.fishsteps/stages/RULE/{job}/. value/ holds the arrays for later rules.
stage, stored, log_of, call = stages.stage, stages.stored, stages.log, stages.call
settings, raw_files = stages.settings, stages.raw_files
# On a cluster, the short rules of one chain share a job.
shared_job, memory, minutes = stages.shared_job, stages.memory, stages.minutes

if stages.workdir:

    workdir: stages.workdir


wildcard_constraints:
    job=stages.tag,


rule all:
    input:
        stages.published(),


include: "workflow/rules/inputs.smk"
include: "workflow/rules/catch.smk"
include: "workflow/rules/mortality.smk"
include: "workflow/rules/stock.smk"
include: "workflow/rules/production.smk"
include: "workflow/rules/lengths.smk"
include: "workflow/rules/uncertainty.smk"
include: "workflow/rules/advice.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/companions.smk"
include: "workflow/rules/results.smk"


stages.resolve_targets()


onstart:
    stages.started()


onsuccess:
    stages.succeeded()


onerror:
    stages.failed()
