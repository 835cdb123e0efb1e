"""SEM against the pairwise estimator."""

from maxstable.studies.refusals import check_known as check_known
from maxstable.studies.refusals import named as named
from maxstable.studies.refusals import refuse as refuse
from maxstable.studies.study import Kind
from maxstable.studies.study import Study as Study


class Efficiency(Kind):
    name = "efficiency"
    summary = "efficiency.summary:efficiency"
    figure = "efficiency.figure:boxplots"
    methods = ("sem", "pairwise")


class EfficiencyRatio(Efficiency):
    name = "efficiency-ratio"
    figure = "efficiency.figure:ratios"
