"""From users' files to `Stations`. No statistics."""
