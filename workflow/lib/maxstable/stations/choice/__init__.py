"""What the data support of the dependence: a weakening, a nugget, an anisotropy, own records."""
