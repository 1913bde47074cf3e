# These jobs decide for themselves how many frames they need, so each draws its own.


rule bisect:
    """Search for a threshold: the largest p_e, or the least Eb/N0, that keeps the rates to their limits."""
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
        launch.job_command("{params.step} {params.task:q} {output:q}")


use rule bisect as sample with:
    """Simulate a point until it has enough errors, or is precise enough."""
    output:
        "results/jobs/sample/{job}.json",
    log:
        "results/logs/sample/{job}.log",


use rule bisect as limit with:
    """Compute a bound, in place of a simulation."""
    output:
        "results/jobs/limit/{job}.json",
    log:
        "results/logs/limit/{job}.log",
