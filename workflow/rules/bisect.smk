# These jobs decide for themselves how many frames they need, so each draws its own.


rule bisect:
    output:
        "results/jobs/bisect/{job}.json",
    log:
        "results/logs/bisect/{job}.log",
    resources:
        mem_mb=plan.memory_mb,
        runtime=plan.minutes,
    params:
        step=lambda wildcards, output: Path(output[0]).parent.name,
        task=plan.task,
    message:
        "{rule} {wildcards.job}"
    shell:
        '"$UBCE_PYTHON" -P -m ubce.pipeline {params.step} {params.task:q} {output:q} 2> {log:q}'


use rule bisect as sample with:
    output:
        "results/jobs/sample/{job}.json",
    log:
        "results/logs/sample/{job}.log",


use rule bisect as limit with:
    output:
        "results/jobs/limit/{job}.json",
    log:
        "results/logs/limit/{job}.log",
