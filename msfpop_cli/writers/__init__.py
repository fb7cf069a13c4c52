"""Results as bytes: the formats, and the files that they go to."""
