# The study of skill on five more networks, which no rule can download: put each in data/.
# It also shows how to point that study at a network of your own.
version: 1
extends: skill
name: networks

studies:
  levels_counted: null
  joint_counted: null
  levels_held_out: &elsewhere
    grid: {data: [us_northeast_rain, netherlands_heat, dutch_gusts, danube_flow, us_sea_level]}
  joint_held_out: *elsewhere
