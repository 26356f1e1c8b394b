# Snakemake reads this for every run of the Snakefile beside `profiles/`.

# Rules share one process, so pandas and scipy are imported once and not once a rule.
force-use-threads: true
scheduler: greedy
# One bad file does not hide the faults of the next.
keep-going: true

# A result's path holds a hash of its files, settings and code, and the result is written
# atomically. So it is current if it exists: Snakemake's own records add nothing.
drop-metadata: true
ignore-incomplete: true
# The Snakefile takes a lock that dies with its process, so nothing is left to unlock.
nolock: true
