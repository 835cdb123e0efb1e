rule simulate:
    """Simulate one batch of a scenario's replicates. Every study with that scenario shares it."""
    input:
        data=lambda wildcards: [local(path) for path in plan.scenarios[wildcards.scenario].files],
    output:
        samples=paths("samples"),
    log:
        paths.log("simulate", "scenario", "batch"),
    priority: 1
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
        seed=plan.seed,
        code=fingerprint("simulate"),
    script:
        "../scripts/simulate.py"
