"""Runs reader, noise level and solver over the profiles of one input."""
