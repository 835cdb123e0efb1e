# Regenerates Huser, Dombry, Ribatet and Genton (arXiv:1703.08665), or any config of studies.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        layout("report"),


# figure1 … figure9, table1, table2, and every study and data set by its name
for target, files in plan.targets.items():

    rule:
        name:
            target
        input:
            files,
            layout("provenance"),
