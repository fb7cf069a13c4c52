"""Exact solvers for a signal and a penalty. They know nothing of files or of where sigma came from."""
