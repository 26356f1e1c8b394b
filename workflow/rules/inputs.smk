rule read:
    """Read and check one table, with any that it joins, into value/INPUT.parquet."""
    output:
        stored("read", "value/"),
    log:
        log_of("read"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        files=raw_files,
        settings=settings("inputs.*", "length_unit", "years"),
    run:
        call("fishsteps.pipeline.steps.read.run", wildcards, input, output)


rule read_datras:
    """Read the DATRAS exchange files as survey hauls, lengths and fish."""
    output:
        stored("read_datras", "value/"),
    log:
        log_of("read_datras"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        files=raw_files,
        settings=settings("inputs.datras", "length_unit", "years"),
    run:
        call("fishsteps.pipeline.steps.read_datras.run", wildcards, input, output)


rule read_lowestoft:
    """Read a Lowestoft set as catch at age, indices and biology."""
    output:
        stored("read_lowestoft", "value/"),
    log:
        log_of("read_lowestoft"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        files=raw_files,
        settings=settings("inputs.lowestoft", "length_unit", "years"),
    run:
        call("fishsteps.pipeline.steps.read_lowestoft.run", wildcards, input, output)


rule screen:
    """Look across files for unit slips, duplicates and overlap. Record the values read."""
    input:
        reads=stage("read", "read_datras", "read_lowestoft"),
    output:
        stored("screen", "tables/values_read.parquet"),
    log:
        log_of("screen"),
    group:
        shared_job
    resources:
        mem_mb=memory,
        runtime=minutes,
    run:
        call("fishsteps.pipeline.steps.screen.run", wildcards, input, output)
