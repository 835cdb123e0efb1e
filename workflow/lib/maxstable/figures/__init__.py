"""Figures, in one shared style: those of a station fit, and those of the studies."""
