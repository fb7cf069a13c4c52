"""--trend: the noise about a line in each segment. docs/trends.md has the method."""
