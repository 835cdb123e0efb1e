rule fit_dataset:
    """Fit a user's station data. A job that is cut short resumes from its last iteration."""
    input:
        unpack(lambda wildcards: plan.dataset_inputs(wildcards.dataset)),
        kernels=rules.compile.output.kernels,
    output:
        fit=layout("dataset_fit"),
        summary=layout("dataset_summary"),
    log:
        layout.log("fit_dataset", "dataset"),
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        runtime=plan.dataset_minutes,
        mem_mb=lambda wildcards, attempt: 4000 * attempt,
    params:
        dataset=lambda wildcards: plan.config["datasets"][wildcards.dataset],
        seed=plan.seed,
        code=fingerprint("dataset"),
    script:
        "../scripts/fit_dataset.py"


rule dataset_page:
    """The diagnostics of a fit, as one page."""
    input:
        fit=rules.fit_dataset.output.fit,
    output:
        page=report(layout("dataset_page"), category="Data sets", labels={"name": "{dataset}"}),
    log:
        layout.log("dataset_page", "dataset"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=fingerprint("page"),
    script:
        "../scripts/dataset_page.py"
