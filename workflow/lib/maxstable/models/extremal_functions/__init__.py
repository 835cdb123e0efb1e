"""The extremal functions behind an observation, and Markov chains that sample them.

A year has K functions y_k, each a vector over all sites. At an observed site one of them, the
owner, equals the bound there, and the others lie below it. A censored site has a bound and no
owner. Given a scale s_k, each function is Gaussian.

For Brown–Resnick the bound is log z and s = 1; for Gaussian storms it is the height, and s = 1; and
for extremal-t it is z^(1/df).
"""
