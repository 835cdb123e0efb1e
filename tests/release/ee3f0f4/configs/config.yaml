# Huser, Dombry, Ribatet and Genton (arXiv:1703.08665), at the paper's size. See README.md here.
version: 1
name: paper
seed: 170308665
claims: true

studies:
  smith_realisations:
    kind: smith
    model: smith
    grid: {variance: 5, observations: 2}
    sites: [5, 10, 15, 20, 25]

  logistic_accuracy:
    kind: accuracy
    model: logistic
    grid:
      dim: [2, 5, 10, 20]
      theta: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
      observations: 20
    estimators:
      sem: {method: sem, start: {theta: 0.6}, iterations: 30, average: 5, draws: 100}
      mle: {method: mle}
    replicates: 1024
    batch_size: 1024

  logistic_timing:
    kind: timing
    model: logistic
    grid: {dim: [2, 10, 20, 50, 75, 100], theta: [0.3, 0.6, 0.9], observations: 20}
    estimators:
      sem: {method: sem, start: {theta: 0.6}, iterations: 30, average: 5, draws: 100}
    replicates: 32

  logistic_paths:
    kind: paths
    model: logistic
    grid: {dim: 10, theta: [0.3, 0.9], observations: 20}
    estimators:
      sem: {method: sem, start: {theta: 0.6}, iterations: 50, average: 5, draws: 100}
    centre_from: 30
    replicates: 100

  logistic_draws:
    kind: sensitivity
    model: logistic
    grid: {dim: 10, theta: [0.3, 0.6, 0.9], observations: 20}
    estimators:
      sem:
        method: sem
        start: {theta: 0.6}
        iterations: 30
        average: 5
        draws: [2, 5, 10, 20, 50, 100, 200, 500, 1000]
    replicates: 1024
    batch_size: 1024

  logistic_traces:
    kind: traces
    model: logistic
    grid: {dim: 50, theta: [0.9, 0.6, 0.3], observations: 5}
    estimators:
      gibbs: {method: gibbs, steps: 5000}

  brown_resnick_traces:
    kind: traces
    model: brown-resnick
    grid: {dim: 10, range: [0.5, 1, 1.5], smooth: 1.5, observations: 5}
    estimators:
      gibbs: {method: gibbs, steps: 1000}

  brown_resnick_realisations:
    kind: realisations
    model: brown-resnick
    grid: {range: [0.5, 1, 1.5], smooth: [0.5, 1, 1.5], side: 64, observations: 1}

  brown_resnick_efficiency:
    kind: efficiency
    model: brown-resnick
    grid: {range: [0.5, 1, 1.5], smooth: [0.5, 1, 1.5], dim: 10, observations: 10}
    estimators:
      pairwise: {method: pairwise, start: {range: 1, smooth: 1}}
      sem: {method: sem, start: {range: 1, smooth: 1}, iterations: 20, average: 5, draws: 50}
    replicates: 1024
    batch_size: 512

  brown_resnick_paths:
    kind: likelihood-paths
    model: brown-resnick
    grid: {range: 1.5, smooth: 1.5, dim: 10, observations: 10}
    estimators:
      sem: {method: sem, start: {range: 1, smooth: 1}, iterations: 20, average: 5, draws: 50}
    centre_from: 16
    replicates: 100
    batch_size: 50

  brown_resnick_timing:
    kind: scaling
    model: brown-resnick
    grid: {range: 1.5, smooth: 1.5, dim: [5, 10, 15, 20], observations: 10}
    estimators:
      sem: {method: sem, start: {range: 1, smooth: 1}, iterations: 1, draws: 50}
    paper_seconds: [[5, 90], [10, 762], [15, 3132], [20, 71280]]
    replicates: 1024
    batch_size: 256

figures:
  figure1:
    studies: [smith_realisations]
    caption: >-
      Smith's process on the line (black) is the maximum of latent storm profiles (grey). Sites
      whose maxima come from one storm form a block of the partition.
  figure2:
    studies: [logistic_accuracy]
    caption: >-
      Logistic model: SEM's bias, standard deviation, and mean relative distance from the exact
      MLE. Bands are 95% Monte Carlo intervals.
  figure3:
    studies: [logistic_timing, logistic_paths, logistic_draws]
    caption: >-
      Logistic model. Left: CPU time of a fit. Middle: SEM's iterates less their late mean. Right:
      mean and central 95% of the estimates against the number N of partitions drawn.
  figure4:
    studies: [logistic_traces]
    caption: >-
      Logistic model: the number of blocks along Gibbs chains from the two extreme partitions, an
      observation to a column. The dotted line marks the burn-in of 10 D steps.
  figure5:
    studies: [brown_resnick_traces]
    caption: >-
      Brown–Resnick model: the number of blocks along Gibbs chains from the two extreme partitions,
      an observation to a column. The dotted line marks the burn-in of 10 D steps.
  figure6:
    studies: [brown_resnick_realisations]
    caption: Exact Brown–Resnick realisations on the unit square, on standard Gumbel margins.
  figure7:
    studies: [brown_resnick_efficiency]
    caption: >-
      Brown–Resnick model: pairwise and SEM estimates in each scenario. Notches are 95% Monte Carlo
      intervals for the median. Numbers at the edges count the estimates beyond the axis.
  figure8:
    studies: [brown_resnick_paths]
    caption: >-
      Brown–Resnick model: the exact log-likelihood along SEM's iterations, less its late mean, and
      the paths of the parameters. The cross is the truth.
  figure9:
    studies: [brown_resnick_timing]
    caption: >-
      Brown–Resnick model: CPU time of the first SEM iteration, beside the paper's times and its
      exponential projection.

tables:
  table1:
    study: brown_resnick_efficiency
    show: scenarios
    caption: The Brown–Resnick scenarios, with semivariogram (h / λ)^ν.
  table2:
    study: brown_resnick_efficiency
    show: efficiency
    caption: >-
      Efficiency of the pairwise estimator, 100 × RMSE(SEM) / RMSE(pairwise), with 95% bootstrap
      intervals.
