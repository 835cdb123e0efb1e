"""Tests of what the model assumes, and the doubts that a reader must know of."""
