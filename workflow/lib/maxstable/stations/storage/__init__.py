"""The files that hold a fit."""
