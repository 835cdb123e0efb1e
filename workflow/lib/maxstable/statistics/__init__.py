"""What the margins and the dependence both use: censored values, and intervals."""
