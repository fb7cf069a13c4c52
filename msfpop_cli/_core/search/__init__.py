"""The search for segments with several parameters, and its single passes."""
