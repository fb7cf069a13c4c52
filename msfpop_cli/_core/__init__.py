"""The compiled modules. Their Cython sources are in _core/ at the top of the project."""
