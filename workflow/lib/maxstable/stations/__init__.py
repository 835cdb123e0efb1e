"""A user's network, in the order in which its data flow: read, fit, check, save, draw."""
