"""From stations and settings to a `StationFit`, and what follows from one."""
