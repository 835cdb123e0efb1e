"""The truth is recovered from networks with ties, gaps, a nugget, a trend and dry years."""

import pytest

from maxstable.stations.page.report import write_fit_page
from networks import invented

FAULTS = {
    "ties": ({"step": 20}, {}),
    "gaps": ({"missing": 0.35}, {}),
    "nugget": ({"nugget": 0.3}, {"nugget": True, "fixed": {"smooth": 1}}),
    "trend": ({"trend": 1.0}, {"loc": "site + year"}),
    "dry": ({"dry": 0.4, "gap": 25}, {}),
    "all": (
        {"step": 2, "missing": 0.2, "nugget": 0.2, "dry": 0.2, "trend": 0.3},
        {"nugget": True, "fixed": {"smooth": 1}, "loc": "site + year", "shape": "1"},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_the_full_fit_recovers_the_truth(fault, tmp_path):
    faults, options = FAULTS[fault]
    network = invented(**faults)
    result = network.fit(method="auto", **options)

    assert result.converged
    for name in result.params.keys() - result.fit.fixed:
        error = result.std_errors[name]
        assert result.params[name] == pytest.approx(network.model.params[name], abs=3 * error)
        assert error < result.params[name]

    levels = result.return_levels(20)
    assert levels["level"].median() == pytest.approx(network.gev.isf(1 / 20), rel=0.25)
    if fault in ("dry", "all"):
        write_fit_page(result.diagnosis, tmp_path / "report.html")
        assert "taken as dry years" in (tmp_path / "report.html").read_text()
