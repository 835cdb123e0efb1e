"""Vecchia's likelihood: each site's density, given a few of the sites that come before it.

That is a sum of log densities of small sets of sites, with signs. For max-stable processes it is
due to Huser, Stein and Zhong (doi:10.1080/10618600.2023.2285332).

The kernels take one set, and a year in each SIMD lane, so a block's Cholesky factor serves all
years. They differentiate their own arithmetic backwards: `by_…` is the derivative of the result in
that quantity. So the scores are those of the very objective that is computed.
"""
