"""SEM against the pairwise estimator."""

from maxstable.studies.study import Kind


class Efficiency(Kind):
    name = "efficiency"
    summary = "efficiency.summary:efficiency"
    figure = "efficiency.figure:boxplots"
    methods = ("sem", "pairwise")


class EfficiencyRatio(Efficiency):
    name = "efficiency-ratio"
    figure = "efficiency.figure:ratios"
