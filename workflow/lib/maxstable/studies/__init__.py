"""Simulation studies: from a config to batches of replicates, summaries and verdicts."""
