"""Totals over many places: a portfolio's loss, or a region's mean. See docs/totals.md."""
