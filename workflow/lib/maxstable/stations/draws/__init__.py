"""The one source of every interval: simulated records, taken through the fit."""
