"""The joint search: its speed, its memory, its false alarms and its power."""
