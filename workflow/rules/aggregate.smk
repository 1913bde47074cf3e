rule aggregate:
    """Gather the jobs' results into each curve's points, with their intervals."""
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
        launch.job_command("aggregate {params.request:q}")


rule record:
    """Write down what made this run: its config, seeds, versions, machine and times."""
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
        launch.job_command("record {params.request:q}")
