"""Sizes: what is refused, and how much is read at a time. Tests shrink these, so look them up on use."""

MAX_LINE_BYTES = 16 << 20
MAX_COLUMNS = 100_000
MAX_SHORT_TABLE_BYTES = 64 << 20  # a manifest
MOST_FOOTER_ROWS = 60
MAX_COORDINATE = 1 << 53  # whole numbers below this are exact as floats
MOST_BINS_A_ROW = 100_000  # more whole bins than this inside one row are kept as one value

HEAD_BYTES = 256 << 10  # the start of a text file, from which its form is told
SAMPLE_ROWS = 300  # the rows of it that are looked at
BLOCK_BYTES = 2 << 20
FOOTER_BYTES = 16 << 10  # a shorter last block is joined to the one before, to keep a footer whole
BATCH_ROWS = 1 << 17
INSPECTED_ROWS = 100_000  # `inspect` stops at the first batch past either
INSPECTED_BYTES = 32 << 20

MAX_SAMPLE_BYTES = 768 << 20  # of --columns, that are held in memory
MOST_REREAD_SAMPLES = 8  # past that size, so few are each read afresh, which needs no room on disk
CHUNK_BYTES = 64 << 20  # of all samples' values, for some rows
