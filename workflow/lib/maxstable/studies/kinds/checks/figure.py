"""The share of fits with each doubt."""

from maxstable.studies.panels import Drawing, StudyTables, by_quantity


def checks(tables: StudyTables) -> Drawing:
    """The band reaches to the level of one check."""
    return by_quantity(tables, "doubt_pct", "Fits with the doubt (%)", (0, 1), width=3.4)
