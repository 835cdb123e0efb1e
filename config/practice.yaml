# What is left of the full likelihood's gain in practice. docs/results.md has the answers.
version: 1
name: practice
seed: 170308665

studies:
  gain_by_margins:
    kind: gain
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 25, observations: 30, loc_x: 10}
    estimators:
      known: {method: [pairwise, auto], margins: frechet}
      pooled: {method: [pairwise, auto]}
      surface: {method: [pairwise, auto], loc: x, scale: 1, shape: 1}
      jointly: {method: [pairwise, auto], loc: x, scale: 1, shape: 1, joint: true}
    replicates: 64
    batch_size: 32
    caption: >-
      25 sites and 30 years, by how the margins are estimated. "level" is a site's 100-year level, and
      "risk" the chance that three sites all exceed theirs. Bars are 95% Monte Carlo intervals.

  ignored_nugget:
    kind: gain
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, nugget: [0, 0.02, 0.1], dim: 25, observations: 30}
    estimators:
      without_nugget: {method: [pairwise, auto], margins: frechet, nugget: false}
    replicates: 64
    batch_size: 32
    caption: >-
      Data with a nugget, fitted without one, at 25 sites with 30 years and known margins. Errors are
      from the true values. Bars are 95% Monte Carlo intervals.

  rounded_data:
    kind: gain
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, rounding: [1, 5, 10], dim: 25, observations: 30}
    estimators:
      known_margins: {method: [pairwise, auto], margins: frechet}
    replicates: 64
    batch_size: 32
    caption: >-
      Maxima with a GEV scale of 10, rounded to a multiple of 1, 5 or 10, at 25 sites with 30 years and
      known margins. Bars are 95% Monte Carlo intervals.
