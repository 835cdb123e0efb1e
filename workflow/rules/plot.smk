rule plot:
    """Draw a figure: its studies' panels, side by side."""
    input:
        tables=lambda wildcards: plan.study_files(*plan.figures[wildcards.figure]["studies"]),
    output:
        pdf=paths("pdf"),
        png=report(
            paths("png"),
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        paths.log("plot", "figure"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        studies=lambda wildcards: plan.figure_entries(wildcards.figure),
        caption=lambda wildcards: plan.figures[wildcards.figure].get("caption", ""),
        code=fingerprint("plot"),
    script:
        "../scripts/plot.py"
