# Slurm. Nothing here needs editing: docs/cluster.md says how to give your own settings.
__use_yte__: true
__definitions__:
  - import os
  - import subprocess
  - accounting = subprocess.getstatusoutput("sacct --noheader --jobs 1")[0] == 0

executor: slurm
jobs: 200
default-resources:
  ?if os.environ.get("SBATCH_ACCOUNT"):
    slurm_account: ?os.environ["SBATCH_ACCOUNT"]
  ?if os.environ.get("SBATCH_PARTITION"):
    slurm_partition: ?os.environ["SBATCH_PARTITION"]
  mem_mb: 1000
  runtime: 10

cores: 8 # the most that one job asks for
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
# All but source-cache, which Snakemake would share by way of the home folder.
shared-fs-usage: [input-output, persistence, software-deployment, software-deployment-cache, sources, storage-local-copies]

# Without accounting, the plugin's default of sacct would wait for ever; ask squeue there.
slurm-status-command: ?"sacct" if accounting else "squeue"
