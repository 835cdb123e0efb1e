import numpy as np
import pytest

import maxstable as ms
from maxstable.analysis.progress import announce
from maxstable.costs import fit_seconds

SEM = {"method": "sem", "draws": 100}


@pytest.mark.parametrize(
    ("model", "sites", "said"),
    [
        (ms.BrownResnick, 10, ""),
        (ms.Logistic, 79, ""),
        (ms.BrownResnick, 79, "minutes.\n"),
        (ms.BrownResnick, 300, "hours.\n"),
    ],
)
def test_only_a_long_fit_is_announced(model, sites, said, capsys):
    announce(fit_seconds(model, np.full(47, float(sites)), SEM) / 2)
    assert capsys.readouterr().err.rpartition(" ")[2] == said
