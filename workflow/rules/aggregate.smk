rule aggregate:
    localrule: True
    input:
        plan.results,
    output:
        plan.points,
        [touch(marker) for marker in stale],
    log:
        plan.run / "logs/aggregate.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        request=plan.request,
    message:
        "aggregate"
    shell:
        '"$UBCE_PYTHON" -P -m ubce.pipeline aggregate {params.request:q} 2> {log:q}'


rule record:
    localrule: True
    input:
        plan.points,
        plan.exported,
    output:
        plan.run / "run.json",
    log:
        plan.run / "logs/record.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        request=plan.request,
    message:
        "record what made this run"
    shell:
        '"$UBCE_PYTHON" -P -m ubce.pipeline record {params.request:q} 2> {log:q}'
