"""Estimators against the exact MLE."""

from maxstable.studies.refusals import refuse
from maxstable.studies.study import Kind, Study


class Accuracy(Kind):
    name = "accuracy"
    summary = "accuracy.summary:accuracy"
    figure = "accuracy.figure:accuracy"
    methods = ("sem", "mle")

    def check(self, study: Study) -> None:
        if len(study.parameters) != 1:
            refuse(
                study.where,
                "the kind accuracy is for one free parameter; use agreement or estimates",
            )


class Agreement(Kind):
    name = "agreement"
    summary = "accuracy.summary:agreement"
    figure = "accuracy.figure:agreement"
    methods = ("mle",)

    def check(self, study: Study) -> None:
        if len(study.estimators) < 2:
            refuse(study.where, "the kind agreement needs an estimator to compare with the mle")
