"""Likelihoods against the full one, by their scores at the truth."""

from maxstable.studies.refusals import check_known, refuse
from maxstable.studies.study import Kind, Study


class Rivals(Kind):
    name = "rivals"
    replicate = "rivals.replicate:scores_at_the_truth"
    summary = "rivals.summary:rivals"
    figure = "rivals.figure:rivals"
    keep = "scores"
    methods = ("extremal-functions",)
    own_keys = ("fewer",)
    in_turns = True

    @property
    def allowed_methods(self) -> list[str]:
        return ["extremal-functions", "vecchia", "pairwise"]

    def check(self, study: Study) -> None:
        where = study.where
        if not study.model.has_field:
            refuse(where, "the kind rivals is for Brown–Resnick and extremal-t models")
        if "network" not in study.entry["grid"]:
            refuse(f"{where}.grid", "needs network, since the information depends on the sites")
        if any(scenario.values.get("nugget") == 0 for scenario in study.scenarios):
            refuse(
                f"{where}.grid", "scores tell nothing of the error at a nugget of 0; leave it out"
            )
        for name, entry in study.entry["estimators"].items():
            check_known(f"{where}.estimators.{name}", "key", entry, ("method", "neighbours"))

        full = study.estimator_named("extremal-functions")
        with_the_full = [cell.scenario for cell in study.cells if cell.estimator == full]
        if any(cell.scenario not in with_the_full for cell in study.cells):
            refuse(
                f"{where}.fewer",
                f"leaves a scenario without {full}, which the others are set against",
            )
