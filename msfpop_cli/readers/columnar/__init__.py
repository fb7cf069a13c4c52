"""Files that store typed columns."""
