"""The distribution of the maxima at each place and year. No dependence."""
