# What the full likelihood gains, and costs, from 5 to 400 sites. docs/results.md has the answers.
version: 1
name: scale
seed: 170308665

studies:
  gain_by_dimension:
    kind: gain
    model: brown-resnick
    grid: {range: 1, smooth: 1, dim: [5, 10, 20, 50, 100, 200, 400], observations: 10}
    estimators:
      known_margins: {method: [pairwise, auto], margins: frechet}
    replicates: 768
    fewer:
      - {where: {dim: 50}, replicates: 384}
      - {where: {dim: 100}, replicates: 256}
      - {where: {dim: 200}, replicates: 64}
      - {where: {dim: 400}, replicates: 24}
    batch_size: 96
    caption: >-
      Brown–Resnick model with 10 observations: the full likelihood against the pairwise one, as the
      number of sites grows. "risk" is the chance that three sites all exceed their 100-year levels.
      Bars are 95% Monte Carlo intervals.

  time_to_accuracy:
    kind: cost
    model: brown-resnick
    grid: {range: 1, smooth: 1, dim: [5, 8, 11, 14, 20, 40, 100], observations: 10}
    estimators:
      extremal_functions: {method: extremal-functions, start: pairwise}
      sem: {method: sem, start: pairwise}
      mle: {method: mle}
    replicates: 8
    fewer:
      - {where: {estimator: mle, dim: [20, 40, 100]}, replicates: 0}
      - {where: {estimator: sem, dim: 100}, replicates: 0}
    batch_size: 2
    caption: >-
      Brown–Resnick model with 10 observations. Left: median CPU time to a Monte Carlo error of 0.15
      standard errors. Right: the real distance from the first method's estimate, as a check on that
      error. Bars are 95% bootstrap intervals.
