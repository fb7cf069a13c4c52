"""Byte-level passes over blocks of delimited text. The delimiter 32 stands for any run of spaces and tabs."""

from libc.string cimport memchr

from characters cimport CR, END_OF_FILE, HASH, LF, QUOTE, SPACE, TAB, byte

cdef enum:
    STRIDE = 240  # counts over a stride fit in a byte, so the compiler takes 16 bytes at a time


cdef inline bint is_line_end(byte c) noexcept nogil:
    return c == LF or c == CR


def survey(const byte[::1] block):
    """Counts line ends, and tells whether some line starts with "#"."""
    cdef Py_ssize_t n = block.shape[0], done = 0, lines = 0, i, count
    if n == 0:
        return 0, False
    cdef const byte* text = &block[0]
    cdef byte hashes = text[0] == HASH, ends, here, after, is_end
    with nogil:
        while done < n - 1:
            count = min(<Py_ssize_t>STRIDE, n - 1 - done)
            ends = 0
            for i in range(count):
                here = text[done + i]
                after = text[done + i + 1]
                is_end = <byte>(here == LF) | (<byte>(here == CR) & <byte>(after != LF))
                ends += is_end
                hashes |= is_end & <byte>(after == HASH)
            lines += ends
            done += count
    return lines + is_line_end(text[n - 1]), hashes != 0


cdef inline Py_ssize_t find_byte(const byte* text, Py_ssize_t at, Py_ssize_t n, byte wanted) noexcept nogil:
    cdef const byte* found = <const byte*>memchr(text + at, wanted, n - at)
    return n if found == NULL else found - text


def has_empty_row(const byte[::1] block, byte delimiter):
    """Whether some line has a delimiter and nothing else but blanks and quotes."""
    cdef Py_ssize_t n = block.shape[0], at = 0, next_lf = -1, next_cr = -1
    cdef bint delimited = False
    cdef byte c
    with nogil:
        while at < n:
            c = block[at]
            if is_line_end(c):
                if delimited:
                    break
            elif c == delimiter:
                delimited = True
            elif c > SPACE and c != QUOTE:  # so the rest of the line is of no interest
                if next_lf < at:
                    next_lf = find_byte(&block[0], at, n, LF)
                if next_cr < at:
                    next_cr = find_byte(&block[0], at, n, CR)
                at, delimited = min(next_lf, next_cr), False
            at += 1
    return delimited


def content_end(const byte[::1] block, byte delimiter):
    """The length of the block without the blanks, delimiters and line ends at its end."""
    cdef Py_ssize_t end = block.shape[0]
    cdef byte c
    with nogil:
        while end > 0:
            c = block[end - 1]
            if not (is_line_end(c) or c == SPACE or c == TAB or c == delimiter or c == END_OF_FILE):
                break
            end -= 1
    return end


cdef Py_ssize_t last_line_start(
    const byte* text, Py_ssize_t low, Py_ssize_t high, Py_ssize_t otherwise
) noexcept nogil:
    while high > low:
        if is_line_end(text[high - 1]):
            return high
        high -= 1
    return otherwise


cdef inline bint bounds_field(byte c, byte delimiter) noexcept nogil:
    return c == delimiter or is_line_end(c) or (delimiter == SPACE and c == TAB)


cdef Py_ssize_t closing_quote(const byte* text, Py_ssize_t at, Py_ssize_t n, bint* broken) noexcept nogil:
    """The quote that closes a field whose text starts at `at`, or n. Sets `broken` at a line end."""
    while at < n:
        if text[at] == QUOTE:
            if at + 1 == n or text[at + 1] != QUOTE:
                break
            at += 1
        elif is_line_end(text[at]):
            broken[0] = True
        at += 1
    return at


def whole_records(const byte[::1] block, byte delimiter, bint quoted):
    """The length of the block's whole records, and whether every quoted field is tight and on one line."""
    cdef Py_ssize_t n = block.shape[0], at = 0, floor = 0, record = 0, opening, before
    if n == 0:
        return 0, True
    cdef const byte* text = &block[0]
    cdef const byte* found
    cdef bint plain = True, broken
    if text[n - 1] == CR:  # its LF may be in the next block
        n -= 1
    with nogil:
        while quoted and at < n:
            found = <const byte*>memchr(text + at, QUOTE, n - at)
            if found == NULL:
                break
            opening = before = found - text
            at = opening + 1
            while delimiter != SPACE and before > 0 and text[before - 1] == SPACE:
                before -= 1
            if before > 0 and not bounds_field(text[before - 1], delimiter):
                continue
            broken = False
            at = closing_quote(text, at, n, &broken) + 1
            if broken or before != opening or (at < n and not bounds_field(text[at], delimiter)):
                plain = False
            if broken:
                record = last_line_start(text, floor, opening, record)
                floor = min(at, n)
        record = last_line_start(text, floor, n, record)
    return record, plain


def squeeze(const byte[::1] block, byte[::1] out):
    """Writes the block with one tab between fields that blanks separate. Returns the length written."""
    cdef Py_ssize_t i, size = 0
    cdef bint inside = False, in_quoted_field = False, at_start = True, gap = False
    cdef byte c
    if out.shape[0] < block.shape[0]:
        raise ValueError("the output is shorter than the block")
    with nogil:
        for i in range(block.shape[0]):
            c = block[i]
            if is_line_end(c):
                inside = in_quoted_field = gap = False
                at_start = True
            elif (c == SPACE or c == TAB) and not inside:
                gap = not at_start
                continue
            else:
                if gap or at_start:
                    in_quoted_field = c == QUOTE
                if gap:
                    out[size] = TAB
                    size += 1
                if c == QUOTE and in_quoted_field:
                    inside = not inside
                gap = at_start = False
            out[size] = c
            size += 1
    return size
