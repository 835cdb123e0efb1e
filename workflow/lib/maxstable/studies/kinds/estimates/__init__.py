"""One estimator at a time, with known margins: its bias, its spread and its coverage."""

from maxstable.studies.refusals import check_known as check_known
from maxstable.studies.refusals import named as named
from maxstable.studies.refusals import refuse as refuse
from maxstable.studies.study import Kind
from maxstable.studies.study import Study as Study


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
