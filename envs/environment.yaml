# The package's dependencies for conda, at the versions in requirements.txt.
name: maxstable
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - filelock=4.7.0
  - jinja2=3.1.6
  - jsonschema=4.26.0
  - llvmlite=0.50.0
  - matplotlib=3.11.2
  - numba=0.68.1
  - numpy=2.4.6
  - pandas=3.1.2
  - pillow=13.0.0
  - platformdirs=4.16.0
  - python-calamine=0.11.0
  - pyyaml=6.0.5
  - scipy=1.17.1
  - snakemake=9.27.2
  - snakemake-executor-plugin-slurm=2.8.0
  - threadpoolctl=3.8.0
  - tqdm=4.70.2
