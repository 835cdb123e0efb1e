"""The uncertainty of a fit, from which its intervals come."""
