# Do the intervals of station fits cover? docs/intervals.md has the answers.
version: 1
name: coverage
seed: 170308665

studies:
  small_network:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 10, observations: 40, loc_x: 10}
    estimators:
      gev_pairwise: {method: pairwise}
      gev_full: {method: auto}
      rank_pairwise: {method: pairwise, margins: rank}
      rank_full: {method: auto, margins: rank}
      surface_pairwise: {method: pairwise, loc: x, scale: 1, shape: 1}
      surface_full: {method: auto, loc: x, scale: 1, shape: 1}
      unpooled_pairwise: {method: pairwise, no_pooling: true}
      lmoments_pairwise: {method: pairwise, margins: lmoments}
    replicates: 200
    batch_size: 200
    caption: >-
      10 sites and 40 years, by the kind of margin. "level" is a site's 100-year level, and "risk" the
      chance that three sites all exceed theirs. Bars are 95% Monte Carlo intervals, and bands the targets.

  quarter_missing:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 10, observations: 40, missing: 0.25}
    estimators: &both
      pairwise: {method: pairwise}
      full: {method: auto}
    replicates: 200
    batch_size: 200
    caption: 10 sites and 40 years with a quarter of the values missing, and pooled margins.

  dependent_years:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 10, observations: 40, memory: 0.5}
    estimators:
      vecchia: {method: vecchia}
    replicates: 200
    caption: 10 sites and 40 years, of which successive ones have a correlation of about 0.5.

  rough_margins:
    kind: intervals
    model: brown-resnick
    grid:
      {range: 0.4, smooth: 1, dim: 10, observations: 40, loc: 100, scatter: 15, scale_scatter: 0.5, shape_scatter: 0.2}
    estimators:
      pooled: {method: pairwise}
      unpooled: {method: pairwise, no_pooling: true}
    replicates: 400
    batch_size: 200
    caption: 10 sites and 40 years, with margins that are drawn for each site on its own.

  swiss_size:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.27, smooth: 0.6, dim: 79, observations: 47}
    estimators: *both
    replicates: 100
    batch_size: 25
    caption: 79 sites and 47 years, with pooled margins.

  wrong_model:
    kind: intervals
    model: extremal-t
    grid: {range: 1, smooth: 1, df: 3, dim: 10, observations: 40, network: 1}
    estimators:
      pairwise: {method: pairwise, model: brown-resnick}
      full: {method: auto, model: brown-resnick}
    replicates: 200
    caption: >-
      Extremal-t data fitted as Brown–Resnick, with pooled margins. The parameters and the risk are
      judged against the same method's estimate from 2,000 years.

  joint_right:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 10, observations: 40, loc_x: 10}
    estimators:
      two_steps: {method: pairwise, loc: x, scale: 1, shape: 1}
      joint_pairwise: {method: pairwise, loc: x, scale: 1, shape: 1, joint: true}
      joint_full: {method: auto, loc: x, scale: 1, shape: 1, joint: true}
    replicates: 60
    caption: Margins fitted with the dependence, when the model is right.

  joint_wrong:
    kind: intervals
    model: extremal-t
    grid: {range: 1, smooth: 1, df: 3, dim: 10, observations: 40, loc_x: 10}
    estimators:
      two_steps: {method: pairwise, loc: x, scale: 1, shape: 1, fixed: [df]}
      joint_pairwise: {method: pairwise, loc: x, scale: 1, shape: 1, joint: true, model: brown-resnick}
      joint_full: {method: auto, loc: x, scale: 1, shape: 1, joint: true, model: brown-resnick}
    replicates: 60
    caption: >-
      The same when extremal-t data are fitted as Brown–Resnick. The level of a fit in two steps does not
      depend on the model.

  nugget_and_anisotropy:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, nugget: 0.1, ratio: 0.5, angle: 30, dim: 100, observations: 30}
    estimators: *both
    replicates: 30
    batch_size: 10
    caption: A nugget and an anisotropy at 100 sites and 30 years, with pooled margins.

  extras_at_30_sites:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, nugget: 0.1, ratio: 0.5, angle: 30, dim: 30, observations: 30}
    estimators:
      vecchia: {method: vecchia}
      full: {method: auto}
    replicates: 60
    batch_size: 30
    caption: The same at 30 sites, with more data sets.

  joint_at_25_sites:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: 25, observations: 30, loc_x: 10}
    estimators:
      vecchia: {method: vecchia}
      joint_vecchia: {method: vecchia, loc: x, scale: 1, shape: 1, joint: true}
      joint_full: {method: auto, loc: x, scale: 1, shape: 1, joint: true}
    replicates: 100
    batch_size: 50
    caption: >-
      25 sites and 30 years: Vecchia's likelihood with pooled margins, and a surface that is fitted
      with the dependence.

  large_network:
    kind: intervals
    model: brown-resnick
    grid: {range: 0.15, smooth: 1, dim: 1200, observations: 30}
    estimators:
      vecchia: {method: vecchia}
    replicates: 40
    batch_size: 10
    caption: 1,200 sites and 30 years, with pooled margins.
