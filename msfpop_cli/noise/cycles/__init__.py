"""--cycle: a repeating pattern, fitted beside the segments. docs/trends.md has the method."""
