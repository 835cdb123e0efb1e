"""What each column is, from its heading and its values. Every such decision is made here.

Where two readings are plausible, none is taken: the error names the option that settles it.
"""
