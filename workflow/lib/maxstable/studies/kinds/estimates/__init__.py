"""One estimator at a time, with known margins: its bias, its spread and its coverage."""

from maxstable.studies.study import Kind


class Estimates(Kind):
    name = "estimates"
    summary = "estimates.summary:estimates"
    figure = "estimates.figure:bias_and_rmse"


class Sensitivity(Estimates):
    name = "sensitivity"
    figure = "estimates.figure:sensitivity"


class Coverage(Estimates):
    name = "coverage"
    figure = "estimates.figure:coverage"
    std_errors = True
