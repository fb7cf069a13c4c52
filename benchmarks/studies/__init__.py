"""The statistical studies: run them with `python -m benchmarks.studies`."""
