"""What the whole command costs."""
