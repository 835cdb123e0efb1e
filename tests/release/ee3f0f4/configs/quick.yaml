# Every figure and table of the paper, with too few replicates to judge it by.
version: 1
extends: paper
name: quick
replicates: 16
