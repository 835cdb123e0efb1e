"""A fit as text, and as a page."""
