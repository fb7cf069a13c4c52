"""Excel and OpenDocument workbooks, through python-calamine."""
