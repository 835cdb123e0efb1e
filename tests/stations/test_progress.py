from types import SimpleNamespace

import pytest

from maxstable.stations import progress


@pytest.mark.parametrize(
    ("step", "said"), [(0.1, ""), (3, "5 minutes"), (100, "2.8 hours"), (0.5, "50 seconds")]
)
def test_the_forecast_follows_the_machine_s_speed(step, said, monkeypatch, capsys):
    state = SimpleNamespace(done=0, finished=False, error_ratio=1.0)

    def iterate(state):
        state.done += 1
        state.finished = state.done == 100

    algorithm = SimpleNamespace(title="", iterate=iterate, share_done=lambda s: s.done / 100)
    monkeypatch.setattr(progress, "_clock", lambda: step * state.done)
    progress.drive(algorithm, state, b"", None, progress=True)
    lines = capsys.readouterr().err.splitlines()
    forecasts = [line for line in lines if "done after" not in line]
    assert forecasts == ([f"This fit will take roughly {said}."] if said else [])
    assert len(lines) - len(forecasts) == min(int(99 * step / 60), 99)
