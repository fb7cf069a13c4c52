"""The noise of columns that share their changes. docs/joint.md has the method."""
