# The default and its rivals on real data, judged on what the fit has not seen. docs/skill.md has the answers.
# A rule downloads the networks; config/README.md credits them.
version: 1
name: skill
seed: 170308665

studies:
  levels_counted:
    kind: skill
    model: brown-resnick
    grid: {data: ecearth_rain, dim: 200, observations: [30, 50]}
    estimators: &margins
      # The dependence plays no part in a level's estimate, so it is fitted in the quickest way.
      default: &quickly {judge: levels, model: brown-resnick, method: pairwise, neighbours: 5}
      each_site: {<<: *quickly, no_pooling: true}
      l_moments: {<<: *quickly, margins: lmoments}
      index_flood: {<<: *quickly, index_flood: 500}
      wide_index_flood: {<<: *quickly, index_flood: 2000}
      one_shape: {<<: *quickly, shape: "1", no_pooling: true}
    replicates: 16
    caption: >-
      The 100-year level of daily rain in a climate model, from 30 or 50 of its 1,990 years, against the
      level that is counted in all of them. The quantile score is in units of the default's.

  levels_held_out:
    kind: skill
    model: brown-resnick
    grid: &networks
      data: [swiss_rainfall, colorado_rain, us_heat, melbourne_heat, europe_heat, uk_flow, canada_flow]
      dim: 100
      observations: 100
    estimators: *margins
    replicates: 10
    caption: >-
      The 100-year level from two thirds of the years, scored on the others, in units of the default's score.

  joint_counted:
    kind: skill
    model: brown-resnick
    grid: {data: ecearth_rain, dim: 64, observations: 50}
    estimators: &models
      # The rivals have the default's margins. All but extremal-t have its choice of a nugget, an
      # anisotropy and the pairs' own records; extremal-t always has the first two.
      default: &chosen {judge: dependence, model: auto, method: auto}
      brown_resnick: {<<: *chosen, held: {weakening: 0}}
      extremal_t: {judge: dependence, model: extremal-t, method: vecchia, nugget: true, anisotropic: true}
      censored: {<<: *chosen, held: {weakening: 0}, censor: 0.8}
      gaussian_copula: {<<: *chosen, held: {weakening: 1}}
    replicates: 20
    batch_size: 10
    caption: >-
      Chances of passing 100-year levels of daily rain in a climate model, and losses, from 50 of its
      1,990 years at 64 cells, against those that are counted in all of them.

  joint_held_out:
    kind: skill
    model: brown-resnick
    grid: *networks
    estimators: *models
    replicates: 5
    caption: >-
      The log score of the dependence for one value. The fits are to two thirds of the years, and are
      scored on the others.
