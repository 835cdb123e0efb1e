"""Estimators, written once against the block weights of any model."""
