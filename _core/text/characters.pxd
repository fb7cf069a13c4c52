"""The bytes that the text scanners look for."""

ctypedef unsigned char byte

cdef enum:
    TAB = 9
    LF = 10
    CR = 13
    END_OF_FILE = 26  # as DOS marks it
    SPACE = 32
    QUOTE = 34
    HASH = 35
    PLUS = 43
    MINUS = 45
    POINT = 46
    ZERO = 48
    BACKSLASH = 92
