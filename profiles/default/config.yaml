# This machine, all cores. Snakemake applies this profile to every run, under any other.
cores: all
rerun-incomplete: true
# The default solver takes longer to choose jobs than the small ones take to run.
scheduler: greedy
