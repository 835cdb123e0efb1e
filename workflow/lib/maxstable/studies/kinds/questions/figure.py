"""The coverage of each answer."""

from maxstable.studies.panels import GOOD_COVERAGE, Drawing, StudyTables, by_quantity


def questions(tables: StudyTables) -> Drawing:
    label = "Coverage of the 95% interval (%)"
    return by_quantity(tables, "coverage_pct", label, GOOD_COVERAGE, width=4.6)
