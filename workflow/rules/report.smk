rule provenance:
    """Record the config, the code, the packages and the CPU."""
    input:
        kernels=rules.compile.output.kernels,
    output:
        record=report(paths("provenance"), category="Provenance", labels={"file": "provenance"}),
    log:
        paths.log("provenance"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        config=plan.config,
        code=[fingerprint(stage) for stage in provenance.STAGES],
    script:
        "../scripts/provenance.py"


rule page:
    """One self-contained page: the verdicts, the figures and tables, and the provenance."""
    input:
        results=plan.results,
    output:
        page=paths("report"),
    log:
        paths.log("page"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        config=plan.config,
        code=fingerprint("page"),
    script:
        "../scripts/page.py"


rule publish:
    """Copy a finished run to results/published. That is no output, or a clone would seem done."""
    input:
        results=plan.published,
    log:
        paths.log("publish"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    script:
        "../scripts/publish.py"
