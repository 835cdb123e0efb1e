"""From values at sites and times, piece by piece, to one maximum for each site and year."""
