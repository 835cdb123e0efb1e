name: rain
datasets:
  example: {maxima: config/example/maxima.csv, sites: config/example/sites.csv, margins: gev}
  choice:
    maxima: config/example/maxima.csv
    sites: config/example/sites.csv
    fits: {plain: {}, noisy: {nugget: true}, student: {model: extremal-t}}
