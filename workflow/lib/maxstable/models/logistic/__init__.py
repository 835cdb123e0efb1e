"""The logistic model, and the shortcuts that its symmetry allows."""
