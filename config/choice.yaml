# The default model: whether its joint risks match the truth. docs/models.md has the answers.
# The data are not ours to ship: config/README.md says where each goes.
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
      100-year levels; "risk" is that three sites all do. Bars are 95% Monte Carlo intervals.

  counted:
    kind: joint-skill
    model: brown-resnick
    grid: {data: ecearth_rain, dim: 64, observations: 50}
    estimators: &models
      brown_resnick: {method: vecchia, model: brown-resnick}
      default: {method: auto, model: auto}
    replicates: 20
    batch_size: 5
    caption: >-
      Fitted over counted chances of passing 100-year levels of daily rain in a climate model, from 50 of
      its 1,990 years at 64 cells. The log score is less Brown–Resnick's.

  held_out:
    kind: joint-skill
    model: brown-resnick
    grid:
      data:
        - swiss_rainfall
        - colorado_rain
        - us_northeast_rain
        - us_heat
        - melbourne_heat
        - europe_heat
        - netherlands_heat
        - dutch_gusts
        - danube_flow
        - uk_flow
        - canada_flow
        - us_sea_level
      dim: 100
      observations: 100
    estimators: *models
    replicates: 5
    caption: >-
      The log score of the dependence for one value, less Brown–Resnick's. The fits are to two thirds of
      the years, and are scored on the others.
