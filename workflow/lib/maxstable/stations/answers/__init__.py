"""What users ask of a fit: chances, predictions and simulated years."""
