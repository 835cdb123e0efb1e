"""Derive the coefficients in maxstable/numerics/normal.py: ./run python tools/fit_rationals.py"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, ndtri_exp

Floats = NDArray[np.float64]


def near_minimax(name: str, x: Floats, f: Floats, top: int, bottom: int) -> None:
    """Fit P/Q, exact at x = 0, for least relative error, by Lawson's reweighted least squares."""
    at_zero = f[0]
    x = x[1:]
    f = f[1:]
    powers = x[:, None] ** np.arange(1, max(top, bottom) + 1)
    design = np.hstack([powers[:, :top], -f[:, None] * powers[:, :bottom]])
    weight = np.ones_like(x)
    q = (1 + x) ** bottom
    best = (np.inf, np.zeros(0))
    for sweep in range(300):
        scale = np.sqrt(weight) / (f * q)
        scaled = design * scale[:, None]
        norms = np.linalg.norm(scaled, axis=0)
        c = np.linalg.lstsq(scaled / norms, (f - at_zero) * scale)[0] / norms
        q = 1 + powers[:, :bottom] @ c[top:]
        error = np.abs((at_zero + powers[:, :top] @ c[:top]) / q / f - 1)
        best = min(best, (error.max(), c), key=lambda pair: pair[0])
        if sweep > 5:
            weight *= error / error.max() + 0.02
            weight /= weight.max()
    print(f"# {name}: relative error {best[0]:.1e}")
    print(tuple(float(f"{v:.9g}") for v in (at_zero, *best[1][:top])))
    print(tuple(float(f"{v:.9g}") for v in (1, *best[1][top:])))


def main() -> None:
    grid = np.concatenate([np.linspace(0, 8, 2000), np.geomspace(8, 1e6, 2000)])
    near_minimax("Mills", grid, erfcx(grid / np.sqrt(2)) / 2, 4, 5)
    w = np.maximum((grid + 2) ** 2 - 4, 1e-9)
    centred = np.sqrt(-np.expm1(-w))
    quantile = -ndtri_exp(-w - np.log(2 * (1 + centred)))
    near_minimax("quantile", grid, quantile / centred, 7, 6)
    near_minimax("exp2", t := np.linspace(0, 1, 2000), 2**t, 5, 0)
    t = np.concatenate([[1e-12], np.linspace(-0.2929, 0.4143, 2000)])
    near_minimax("log1p(t) / t", t, np.log1p(t) / t, 7, 0)


if __name__ == "__main__":
    main()
