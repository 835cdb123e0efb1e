# One piece of work by SpatialExtremes, on the files in a folder. It prints its seconds, and any estimates.
suppressMessages(library(SpatialExtremes))
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) unname(as.matrix(read.table(file.path(arguments[1], name))))
sites <- read("sites")
z <- read("z")
places <- read("places")
params <- read("params")
count <- as.integer(arguments[3])

work <- list(
  pairwise = function() fitmaxstab(z, sites, "brown")$fitted.values,
  simulation = function() {
    rmaxstab(count, sites, "brown", range = params[1], smooth = params[2])
    NULL
  },
  conditional = function() {
    condrmaxstab(count, places, sites, z[1, ], "brown", range = params[1], smooth = params[2])
    NULL
  }
)

set.seed(1)
seconds <- system.time(estimates <- work[[arguments[2]]]())[["elapsed"]]
cat("\n", seconds, estimates, "\n")
