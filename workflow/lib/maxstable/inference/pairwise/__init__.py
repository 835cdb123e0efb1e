"""The pairwise likelihood: every pair of sites, with equal weights."""
