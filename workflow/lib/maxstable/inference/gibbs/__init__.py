"""The Gibbs sampler over partitions, section A.3 of the paper.

A partition is a block's label for each site. Missing and censored sites are in no block, and have
the label −1.
"""
