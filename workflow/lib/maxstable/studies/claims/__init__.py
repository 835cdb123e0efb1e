"""The paper's claims, each set against our results by a stated rule."""

from collections.abc import Sequence

import pandas as pd

from maxstable.files import PathLike
from maxstable.studies.claims import brown_resnick, logistic
from maxstable.studies.claims.verdict import Results
from maxstable.studies.study import Study
from maxstable.studies.tables import read_table, write_table


def write_claims(studies: Sequence[Study], replicates: Sequence[PathLike], path: PathLike) -> None:
    tables = {s.name: read_table(file) for s, file in zip(studies, replicates, strict=True)}
    results = Results({study.name: study for study in studies}, tables)
    rows = [claim.judge(results) for claim in (*logistic.CLAIMS, *brown_resnick.CLAIMS)]
    write_table(pd.DataFrame(rows), path, digits=4)
