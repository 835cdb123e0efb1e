"""The full likelihood by sampling the extremal functions. docs/method.md explains it."""
