"""Station data: reading tables, fitting margins, and the fit that ties them to a model."""
