"""Compiled building blocks that know nothing of max-stable models."""
