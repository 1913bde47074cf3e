rule export:
    """Write a table for each curve, and a TikZ file and a preview for each figure."""
    localrule: True
    input:
        plan.points,
    output:
        plan.tables,
        plan.pictures,
        [report(str(preview), category="Figures", labels={"figure": preview.stem}) for preview in plan.previews],
    log:
        plan.run / "logs/export.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        request=plan.request,
    message:
        "export tables, TikZ and previews"
    shell:
        launch.job_command("export {params.request:q}")


if plan.comparison:

    rule compare:
        """Judge each published point and claim against ours, and draw the verdict."""
        localrule: True
        input:
            plan.points,
            plan.published,
            plan.previews,
        output:
            plan.comparison,
            report(str(plan.run / "comparison.html"), category="Comparison", labels={"table": "with the paper"}),
            plan.run / "comparison.txt",
        log:
            plan.run / "logs/compare.log",
        resources:
            mem_mb=1000,
            runtime=10,
        params:
            request=plan.request,
        message:
            "compare with the published points"
        shell:
            launch.job_command("compare {params.request:q}")


if plan.pdf_outcome:

    rule pdf:
        """Compile each TikZ file to a PDF, where LaTeX is installed."""
        localrule: True
        input:
            plan.pictures,
        output:
            plan.pdf_outcome,
        log:
            plan.run / "logs/pdf.log",
        resources:
            mem_mb=1000,
            runtime=10,
        params:
            request=plan.request,
        message:
            "compile the TikZ files"
        shell:
            launch.job_command("pdf {params.request:q}")
