# The package's dependencies for conda, within the bounds of pyproject.toml.
name: maxstable
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - chardet>=7.4.3
  - filelock>=3.16
  - jinja2>=3.1
  - jsonschema>=4.23
  - llvmlite>=0.50,<0.51
  - matplotlib-base>=3.10
  - numba>=0.68,<0.69
  - numpy>=2.2
  - pandas>=3.0
  - pillow>=11
  - platformdirs>=4.3
  - pyarrow>=18
  - python-calamine>=0.6
  - pyyaml>=6.0
  - scipy>=1.16
  - threadpoolctl>=3.5
  - tqdm>=4.67
  - netcdf4>=1.7
  - xarray>=2025.1
  - pooch>=1.8
  - rdata>=1.0
  - pip
  - pip: # what conda-forge lacks
      - snakemake>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8,<3
