"""What users call: making a station fit, asking it questions, and comparing fits."""
