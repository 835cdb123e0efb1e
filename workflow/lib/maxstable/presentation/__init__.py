"""The one style of all figures and pages."""
