rule aggregate:
    """Join a study's batches into one table of replicates, and summarise it."""
    input:
        batches=lambda wildcards: plan.batch_files(wildcards.study),
    output:
        replicates=paths("replicates"),
        summary=report(paths("summary"), category="Numbers", labels={"study": "{study}"}),
    log:
        paths.log("aggregate", "study"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        study=lambda wildcards: plan.numbers_entry(wildcards.study),
        seed=plan.seed,
        code=fingerprint("aggregate"),
    script:
        "../scripts/aggregate.py"


rule table:
    """One of the paper's tables, as CSV and LaTeX."""
    input:
        summary=lambda wildcards: plan.table_inputs(wildcards.table),
    output:
        csv=report(paths("table_csv"), category="Tables", labels={"table": "{table}"}),
        tex=paths("table_tex"),
    log:
        paths.log("table", "table"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        show=lambda wildcards: plan.config["tables"][wildcards.table]["show"],
        study=lambda wildcards: plan.numbers_entry(plan.config["tables"][wildcards.table]["study"]),
        code=fingerprint("tables"),
    script:
        "../scripts/table.py"


rule claims:
    """Set each of the paper's claims against the results."""
    input:
        replicates=[paths("replicates", study=name) for name in plan.studies],
    output:
        claims=report(paths("claims"), category="Verdicts", labels={"table": "claims"}),
    log:
        paths.log("claims"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        studies={name: plan.numbers_entry(name) for name in plan.studies},
        code=fingerprint("claims"),
    script:
        "../scripts/claims.py"
