"""The time of a fit."""

from maxstable.studies.study import Kind


class Timing(Kind):
    name = "timing"
    summary = "timing.summary:timing"
    figure = "timing.figure:timing"
    in_turns = True


class Scaling(Timing):
    name = "scaling"
    summary = "timing.summary:scaling"
    figure = "timing.figure:scaling"


class Cost(Timing):
    name = "cost"
    replicate = "estimates.replicate:with_sampling_error"
    summary = "timing.summary:cost"
    figure = "timing.figure:cost"
    keep = "error"
    std_errors = True
    own_keys = ("fewer",)
