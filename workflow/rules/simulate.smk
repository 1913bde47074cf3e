rule channel:
    output:
        temp("results/shards/{job}.npys"),
    log:
        "results/logs/channel/{job}.log",
    group:
        "shard"
    resources:
        mem_mb=plan.memory_mb,
        runtime=plan.minutes,
    params:
        task=plan.task,
    message:
        "channel {wildcards.job}"
    shell:
        '"$UBCE_PYTHON" -P -m ubce.pipeline channel {params.task:q} {output:q} 2> {log:q}'


rule decode:
    input:
        plan.shard,
    output:
        "results/jobs/decode/{job}.json",
    log:
        "results/logs/decode/{job}.log",
    group:
        "shard"
    resources:
        mem_mb=plan.memory_mb,
        runtime=plan.minutes,
    params:
        task=plan.task,
    message:
        "decode {wildcards.job}"
    shell:
        '"$UBCE_PYTHON" -P -m ubce.pipeline decode {params.task:q} {output:q} {input:q} 2> {log:q}'
