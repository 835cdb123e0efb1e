rule compile:
    """Compile the usual kernels once, before the fits fan out."""
    output:
        kernels=paths("kernels"),
    log:
        paths.log("compile"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards, attempt: 15 * attempt,
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
    params:
        code=fingerprint("kernels"),
    script:
        "../scripts/compile.py"


rule fit:
    """Estimate the parameters of every replicate in one batch."""
    input:
        samples=rules.simulate.output.samples,
        # Not ancient(): Snakemake would then miss a change of code that affects both rules.
        kernels=rules.compile.output.kernels,
    output:
        estimates=paths("estimates"),
    log:
        paths.log("fit", "scenario", "estimator", "batch"),
    priority: plan.priority
    group:
        "batch"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=plan.minutes,
        mem_mb=plan.megabytes,
    params:
        scenario=lambda wildcards: vars(plan.scenarios[wildcards.scenario]),
        estimator=lambda wildcards: plan.estimators[wildcards.estimator],
        seed=plan.seed,
        code=fingerprint("fit"),
    script:
        "../scripts/fit.py"


rule fit_in_turns:
    """Simulate and fit one batch of every cell of a study that compares times, or is small."""
    input:
        kernels=rules.compile.output.kernels,
    output:
        turns=paths("turns"),
    log:
        paths.log("fit_in_turns", "study", "batch"),
    priority: plan.priority
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=plan.minutes,
        mem_mb=plan.megabytes,
    params:
        cells=plan.turns,
        seed=plan.seed,
        code=fingerprint("fit"),
    script:
        "../scripts/fit_in_turns.py"
