# The default model: whether its joint risks and losses match the truth. docs/models.md has the answers.
version: 1
name: choice
seed: 170308665

studies:
  simulated:
    kind: intervals
    model: gaussian-storms
    grid: {range: 0.4, smooth: 1.2, weakening: [0, 0.15, 0.35, 1], dim: 20, observations: 50}
    estimators:
      default: {method: auto, model: auto}
    replicates: 120
    batch_size: 20
    caption: >-
      The default fit at 20 sites with 50 years, by the true weakening. The chances are those of passing
      100-year levels; "risk" is that three sites all do. The loss is the mean excess over the 10-year levels.
      Bars are 95% Monte Carlo intervals.
