"""The types and names that the layers share. Nothing here reads, solves or writes."""
