# Questions that the paper raises and leaves open. On a cluster, raise --config replicates=…
version: 1
name: extended
seed: 170308665

studies:
  efficiency_by_dimension:
    kind: efficiency-ratio
    model: brown-resnick
    grid: {range: 1, smooth: 1, dim: [5, 10, 20], observations: 10}
    estimators:
      pairwise: {method: pairwise}
      sem: {method: sem, start: pairwise, iterations: 15, average: 8, draws: 20, burn_in: 2}
    replicates: 80
    caption: >-
      Brown–Resnick model: SEM's error as a share of the pairwise estimator's, as the number of
      sites grows; scale.yaml goes on to 400. Bars are 95% bootstrap intervals.

  time_by_dimension:
    kind: scaling
    model: brown-resnick
    grid: {range: 1.5, smooth: 1.5, dim: [5, 10, 20, 30, 50, 75, 100], observations: 10}
    estimators:
      sem: {method: sem, start: {range: 1, smooth: 1}, iterations: 1, draws: 50}
    paper_seconds: [[5, 90], [10, 762], [15, 3132], [20, 71280]]
    replicates: 8
    batch_size: 4
    caption: >-
      Brown–Resnick model: CPU time of the first SEM iteration, with the best power law and the best
      exponential, beside the paper's times and its projection.

  sem_against_mle:
    kind: agreement
    model: brown-resnick
    grid: {range: 1, smooth: 1, dim: 10, observations: 10}
    estimators:
      mle: {method: mle}
      sem:
        method: sem
        start: {range: 1, smooth: 1}
        iterations: 20
        draws: [5, 20, 50, 200]
        points: [16, 32, 256]
    x: draws
    replicates: 64
    caption: >-
      Brown–Resnick model at 10 sites: SEM's mean absolute distance from the exact MLE, by the number
      N of partitions and the points of each integral. Bars are 95% Monte Carlo intervals.

  logistic_coverage:
    kind: coverage
    model: logistic
    grid: {dim: 10, theta: [0.3, 0.6, 0.9], observations: [10, 20, 50]}
    estimators:
      pairwise: {method: pairwise}
      sem: {method: sem, start: pairwise}
    x: observations
    replicates: 1000
    batch_size: 1000
    caption: >-
      Logistic model: coverage of the 95% intervals. A fit without an interval counts as a miss. Bars
      are 95% Monte Carlo intervals.

  brown_resnick_coverage:
    kind: coverage
    model: brown-resnick
    grid: {range: 1, smooth: 1, dim: 10, observations: [10, 50]}
    estimators:
      pairwise: {method: pairwise}
      sem: {method: sem, start: pairwise}
    x: observations
    replicates: 500
    batch_size: 250
    caption: >-
      Brown–Resnick model: coverage of the 95% intervals. A fit without an interval counts as a miss.
      Bars are 95% Monte Carlo intervals.

  occurrence_times:
    model: logistic
    grid: {dim: 10, theta: [0.3, 0.6, 0.9], block_length: [50, 100, 300, 1000], observations: 20}
    estimators:
      stephenson_tawn: {method: stephenson-tawn}
      wadsworth: {method: wadsworth}
      sem: {method: sem}
    x: block_length
    replicates: 400
    batch_size: 400
    caption: >-
      Logistic model: partitions read off occurrence times (Stephenson–Tawn, Wadsworth) against
      integrating them out (SEM). Bars are 95% Monte Carlo intervals.

  extremal_t_efficiency:
    kind: efficiency-ratio
    model: extremal-t
    grid: {range: 1, smooth: 1, df: [1, 3, 6], dim: 10, observations: 20}
    estimators:
      pairwise: {method: pairwise, fixed: [df]}
      sem: {method: sem, start: pairwise, fixed: [df], iterations: 20, draws: 50}
    replicates: 200
    caption: >-
      Extremal-t model with known degrees of freedom (1 is Schlather's model): SEM's error as a share
      of the pairwise estimator's. Bars are 95% bootstrap intervals.

  reich_shaby_efficiency:
    kind: efficiency-ratio
    model: reich-shaby
    grid: {alpha: [0.3, 0.5, 0.7], bandwidth: 0.3, dim: 10, observations: 20}
    estimators:
      pairwise: {method: pairwise}
      sem: {method: sem, start: pairwise, iterations: 20, draws: 50}
    replicates: 400
    caption: >-
      Reich–Shaby model with 16 knots: SEM's error as a share of the pairwise estimator's. Bars are
      95% bootstrap intervals.
