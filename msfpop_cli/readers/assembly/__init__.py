"""From batches of rows to one profile a group."""
