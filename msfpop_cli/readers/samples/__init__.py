"""--columns: a table or track with a column a sample."""
