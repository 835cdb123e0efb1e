# Return levels on real networks, judged on what the fit has not seen. docs/margins.md has the answers.
# The data are not ours to ship: config/README.md says where each goes.
version: 1
name: skill
seed: 170308665

studies:
  counted:
    kind: skill
    model: brown-resnick
    grid: {data: ecearth_rain, dim: 200, observations: [30, 50]}
    estimators: &margins
      each_site: {method: pairwise, neighbours: 5, no_pooling: true}
      l_moments: {method: pairwise, neighbours: 5, margins: lmoments}
      default: {method: pairwise, neighbours: 5}
    replicates: 16
    caption: >-
      The 100-year level of daily rain in a climate model, from 30 or 50 of its 1,990 years, against the
      level that is counted in all of them. The quantile score is relative to that of each site on its own.

  held_out:
    kind: skill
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
    estimators: *margins
    replicates: 10
    caption: >-
      The 100-year level from two thirds of the years, scored on the others, relative to each site on its
      own. Elsewhere is at a fifth of the stations, left out in turn, and is of the 10-year level.
