# Snakemake applies this profile to every run, and over any other. So it leaves the cores to those;
# where none sets them, the workflow takes all.
rerun-incomplete: true
# The default solver takes longer to choose jobs than the small ones take to run.
scheduler: greedy
