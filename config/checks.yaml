# Do the checks of a fit raise the right doubts, and do its answers hold the truth?
# docs/method.md and docs/intervals.md have the answers.
version: 1
name: checks
seed: 170308665

studies:
  right_model:
    kind: checks
    model: brown-resnick
    grid: &usual {range: 0.4, smooth: 1, dim: 25, observations: 40}
    estimators:
      pooled: {method: vecchia}
      surface: &surface {method: vecchia, loc: 1, scale: 1, shape: 1}
    replicates: 200

  rounded_with_gaps:
    kind: checks
    model: brown-resnick
    grid: {<<: *usual, rounding: 1, missing: 0.2}
    estimators: &plain
      pooled: {method: vecchia, nugget: false, anisotropic: false}
    replicates: 200

  trend:
    kind: checks
    model: brown-resnick
    grid: {<<: *usual, trend: 10}
    estimators: *plain
    replicates: 100

  nugget:
    kind: checks
    model: brown-resnick
    grid: {range: 0.4, smooth: 1.5, nugget: 0.2, dim: 25, observations: 40}
    estimators: *plain
    replicates: 100

  anisotropy:
    kind: checks
    model: brown-resnick
    grid: {<<: *usual, ratio: 0.5, angle: 30}
    estimators: *plain
    replicates: 100

  gaussian_dependence:
    kind: checks
    model: brown-resnick
    grid: {range: 1, smooth: 1, gaussian: 1, dim: 25, observations: 40}
    estimators: *plain
    replicates: 100

  scattered_locations:
    kind: checks
    model: brown-resnick
    grid: {<<: *usual, scatter: 5}
    estimators:
      surface: *surface
    replicates: 100

  rain:
    kind: questions
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, growth: 0.18, dim: 10, observations: 50}
    estimators:
      scaled: {method: vecchia, scaling: year, shape: 1}
    replicates: 200
    batch_size: 100

  heat:
    kind: questions
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, trend: 10, shape: -0.15, dim: 10, observations: 50}
    estimators:
      shifted: {method: vecchia, loc: site + year, shape: 1}
    replicates: 200
    batch_size: 100

figures:
  false_doubts:
    studies: [right_model, rounded_with_gaps]
    caption: >-
      The doubts of fits of the right model, at 25 sites and 40 years. Each check is meant to raise
      one in 1% of them. Bars are 95% Monte Carlo intervals.
  faults_of_the_margins:
    studies: [trend, scattered_locations]
    caption: >-
      The same when the location rises by one GEV scale over the record, and when the sites' locations
      scatter by half a scale about a fitted surface.
  faults_of_the_dependence:
    studies: [nugget, anisotropy, gaussian_dependence]
    caption: >-
      The same when the data have a nugget of 0.2, a ratio of 0.5, or Gaussian dependence, which weakens
      at higher levels.
  answers:
    studies: [rain, heat]
    caption: >-
      The coverage of chances, their ratios between the last year and the first, and return periods, at
      10 sites and 50 years. Rain grows by a fifth over the record. Heat rises by one GEV scale, and has a
      bounded tail. Bars are 95% Monte Carlo intervals, and the band is the target.
