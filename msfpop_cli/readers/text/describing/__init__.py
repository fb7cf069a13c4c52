"""Works out, from the start of a text, the one description by which all of it is read."""
