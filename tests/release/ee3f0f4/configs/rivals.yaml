# The full likelihood against its rivals, each at several settings. docs/results.md has the answers.
version: 1
name: rivals
seed: 170308665

studies:
  without_nugget:
    kind: rivals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, dim: [25, 100, 400], observations: 32, network: 1}
    estimators:
      full: {method: extremal-functions}
      all_pairs: {method: pairwise}
      near_pairs: {method: pairwise, neighbours: [2, 3, 5, 10, 20]}
      vecchia: {method: vecchia, neighbours: [2, 3, 5]}
    replicates: 2048
    fewer:
      - {where: {dim: 100}, replicates: 1280}
      - {where: {dim: 400}, replicates: 16}
    batch_size: 64
    caption: >-
      Brown–Resnick model with 32 years: each likelihood's error against the time of its fit, with
      known margins and with a GEV fitted at each site. Bars are 95% bootstrap intervals.

  with_nugget:
    kind: rivals
    model: brown-resnick
    grid: {range: 0.4, smooth: 1, nugget: 0.3, dim: [25, 100, 400], observations: 32, network: 1}
    estimators:
      full: {method: extremal-functions}
      all_pairs: {method: pairwise}
      near_pairs: {method: pairwise, neighbours: [5, 10, 20, 50]}
      vecchia: {method: vecchia, neighbours: [3, 5]}
      vecchia_by_default: {method: vecchia}
    replicates: 2048
    fewer:
      - {where: {dim: 100}, replicates: 1280}
      - {where: {dim: 400}, replicates: 16}
    batch_size: 64
    caption: >-
      The same with a nugget of 0.3, which is fitted too. By default, Vecchia's likelihood then takes
      each site's 1st, 4th and 13th nearest predecessors.
