rule fit_dataset:
    """Fit a user's station data. A job that is cut short resumes from its last iteration."""
    input:
        # local() keeps a module's prefix off these paths, which are the user's own.
        unpack(lambda wildcards: plan.dataset_inputs(wildcards.dataset, local)),
        kernels=rules.compile.output.kernels,
    output:
        fit=paths("dataset_fit"),
        summary=paths("dataset_summary"),
        margins=paths("dataset_margins"),
        levels=paths("dataset_levels"),
    log:
        paths.log("fit_dataset", "dataset"),
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        runtime=plan.dataset_minutes,
        mem_mb=lambda wildcards, attempt: 4000 * attempt,
    params:
        dataset=lambda wildcards: plan.datasets[wildcards.dataset],
        digests=lambda wildcards: plan.dataset_digests(wildcards.dataset),
        seed=plan.seed,
        code=fingerprint("dataset"),
    script:
        "../scripts/fit_dataset.py"


rule dataset_page:
    """The diagnostics of a fit, as one page."""
    input:
        fit=rules.fit_dataset.output.fit,
    output:
        page=report(paths("dataset_page"), category="Data sets", labels={"name": "{dataset}"}),
    log:
        paths.log("dataset_page", "dataset"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        code=fingerprint("page"),
    script:
        "../scripts/dataset_page.py"


rule compare_fits:
    """Rank the fits of one data set."""
    input:
        fits=lambda wildcards: expand(
            paths("dataset_fit"), dataset=[*plan.fits[wildcards.compared]]
        ),
    output:
        table=report(paths("comparison"), category="Data sets", labels={"name": "{compared}"}),
    log:
        paths.log("compare_fits", "compared"),
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        runtime=lambda wildcards, attempt: 15 * len(plan.fits[wildcards.compared]) * attempt,
        mem_mb=lambda wildcards, attempt: 4000 * attempt,
    params:
        seed=plan.seed,
        code=fingerprint("dataset"),
    script:
        "../scripts/compare_fits.py"
