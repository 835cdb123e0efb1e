"""NetCDF files and xarray objects, by the CF conventions: stations, or a masked grid."""
