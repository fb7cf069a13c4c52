"""--joint and --baf: the columns of an input, segmented together."""
