rule channel:
    """Encode random payloads, send them through the erasure channels, and keep the lists in a shard."""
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
        launch.job_command("channel {params.task:q} {output:q}")


rule decode:
    """Decode a fixed number of frames, from a shard or drawn here, and count the errors."""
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
        launch.job_command("decode {params.task:q} {output:q} {input:q}")
