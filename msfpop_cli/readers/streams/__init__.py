"""Bytes from a file or a pipe, decompressed, decoded and cut into blocks and records."""
