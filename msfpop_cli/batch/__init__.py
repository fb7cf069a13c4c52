"""Segments a cohort: a result for each file and a summary, on local cores or a dask cluster."""

from msfpop_cli.batch.cohort import segment_files
from msfpop_cli.batch.task import FileResult

__all__ = ["FileResult", "segment_files"]
