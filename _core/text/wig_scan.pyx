"""Reads wig text: fixedStep and variableStep sections, and the bedGraph rows found among them."""

cimport cython
from libc.math cimport NAN, floor
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport strtod
from libc.string cimport memcmp, memcpy

from characters cimport BACKSLASH, CR, HASH, LF, MINUS, PLUS, POINT, SPACE, TAB, ZERO, byte

cdef enum:
    MOST_WORDS = 8
    LONGEST_NUMBER = 63

cdef enum Section:
    NO_SECTION
    FIXED
    VARIABLE

cdef struct Word:
    const byte* text
    Py_ssize_t size

cdef tuple WANTED = ("a declaration or a bedGraph row", "one value", "a position and a value")  # by Section
cdef int64_t LARGEST_EXACT = 1LL << 53
cdef double[23] POWERS_OF_TEN = [float(10 ** power) for power in range(23)]


cdef inline bint starts_with(Word word, const char* text, Py_ssize_t size) noexcept nogil:
    return word.size >= size and memcmp(word.text, text, size) == 0


cdef inline bint equals(Word word, const char* text, Py_ssize_t size) noexcept nogil:
    return word.size == size and memcmp(word.text, text, size) == 0


cdef inline Word after(Word word, Py_ssize_t size) noexcept nogil:
    word.text += size
    word.size -= size
    return word


cdef bint read_long_number(Word word, double* number) noexcept nogil:
    cdef char[LONGEST_NUMBER + 1] copy
    cdef char* end
    cdef Py_ssize_t i
    cdef byte c
    if not 0 < word.size <= LONGEST_NUMBER:
        return False
    for i in range(word.size):  # strtod would take hexadecimal and words too
        c = word.text[i]
        if not (ZERO <= c <= ZERO + 9 or c == POINT or c == PLUS or c == MINUS or c == c"e" or c == c"E"):
            return False
    memcpy(copy, word.text, word.size)
    copy[word.size] = 0
    number[0] = strtod(copy, &end)
    return end == &copy[word.size]


cdef inline bint read_number(Word word, double* number) noexcept nogil:
    """Up to 2^53 both the digits and the power of ten are exact, so one division rounds correctly."""
    cdef bint negative = word.size > 0 and word.text[0] == MINUS
    cdef Py_ssize_t i, point = -1
    cdef uint64_t digits = 0
    cdef byte digit
    if word.size > 19:
        return read_long_number(word, number)
    for i in range(negative, word.size):
        digit = word.text[i] - ZERO
        if digit <= 9:
            digits = digits * 10 + digit
        elif word.text[i] == POINT and point < 0:
            point = i
        else:
            return read_long_number(word, number)
    if digits > <uint64_t>LARGEST_EXACT or word.size == negative + (point >= 0):
        return read_long_number(word, number)
    number[0] = <int64_t>digits
    if point >= 0:
        number[0] /= POWERS_OF_TEN[word.size - 1 - point]
    if negative:
        number[0] = -number[0]
    return True


cdef str shown(Word word):
    return word.text[:word.size].decode("utf-8", "replace")


cdef inline int64_t read_whole(Word word, int64_t least) except -1 nogil:
    cdef double number = NAN
    if read_number(word, &number) and least <= number < LARGEST_EXACT and number == floor(number):
        return <int64_t>number
    with gil:
        raise ValueError(f"expected a whole number of {least} or more, found {shown(word)[:40]!r}")


@cython.final
cdef class WigScanner:
    """Keeps the current section between blocks. After a ValueError, `line` is the line at fault."""

    cdef readonly int64_t line
    cdef Section section
    cdef int64_t next_start, step, span
    cdef bint continued
    cdef bytes chromosome
    cdef Word current  # the text of `chromosome`
    cdef list changes
    cdef object read_odd_value

    def __cinit__(self, read_odd_value):
        self.read_odd_value = read_odd_value
        self.current.size = -1

    cdef inline int enter(self, Word name, Py_ssize_t row) except -1 nogil:
        if not equals(name, <const char*>self.current.text, self.current.size):
            with gil:
                self.chromosome = name.text[:name.size]
                self.current.text, self.current.size = self.chromosome, name.size
                self.changes.append((row, self.chromosome))
        return 0

    cdef int declare(self, Section section, Word* words, int count, Py_ssize_t row) except -1 nogil:
        cdef bint named = False
        cdef int i
        self.section, self.next_start, self.step, self.span = section, -1, 1, 1
        for i in range(1, count):
            if starts_with(words[i], b"chrom=", 6):
                named = words[i].size > 6
                self.enter(after(words[i], 6), row)
            elif starts_with(words[i], b"start=", 6):
                self.next_start = read_whole(after(words[i], 6), 1) - 1
            elif starts_with(words[i], b"step=", 5):
                self.step = read_whole(after(words[i], 5), 1)
            elif starts_with(words[i], b"span=", 5):
                self.span = read_whole(after(words[i], 5), 1)
            else:
                with gil:
                    raise ValueError(f"expected chrom=, start=, step= or span=, found {shown(words[i])[:40]!r}")
        if not named or (section == FIXED and self.next_start < 0):
            with gil:
                raise ValueError(f"this declaration needs {'start=' if named else 'chrom='}")
        return 0

    cdef inline bint skips(self, Word* words, bint ends_in_backslash) noexcept nogil:
        cdef bint setting = self.continued or equals(words[0], b"track", 5) or equals(words[0], b"browser", 7)
        self.continued = setting and ends_in_backslash
        return setting or words[0].text[0] == HASH

    cdef inline int locate(
        self, Word* words, int count, Py_ssize_t row, int64_t* start, int64_t* end
    ) except -1 nogil:
        if count == 1 and self.section == FIXED and self.next_start < LARGEST_EXACT:
            start[0] = self.next_start
            end[0] = start[0] + self.span
            self.next_start += self.step
        elif count == 2 and self.section == VARIABLE:
            start[0] = read_whole(words[0], 1) - 1
            end[0] = start[0] + self.span
        elif count == 4:
            self.section = NO_SECTION
            self.enter(words[0], row)
            start[0], end[0] = read_whole(words[1], 0), read_whole(words[2], 0)
        else:
            with gil:  # a Python variable here would make every call take the GIL
                raise ValueError(f"expected {WANTED[<int>self.section]}; the line is cut short or not wig")
        return 0

    def scan(
        self, const byte[::1] block, int64_t[::1] starts, int64_t[::1] ends, double[::1] values,
        int64_t[::1] lines,
    ):
        """Fills the arrays, which have room for every line. Returns the count of rows, and a list of
        (row, chromosome) for row 0 and wherever the chromosome changes."""
        cdef const byte* at = &block[0]
        cdef const byte* stop = at + block.shape[0]
        cdef Word[MOST_WORDS] words
        cdef Word last
        cdef Py_ssize_t row = 0
        cdef int count
        self.changes = [] if self.chromosome is None else [(0, self.chromosome)]
        with nogil:
            while at < stop:
                self.line += 1
                count = split_line(&at, stop, words)
                if count == 0:
                    continue
                last = words[count - 1]
                if self.skips(words, last.text[last.size - 1] == BACKSLASH):
                    continue
                if equals(words[0], b"fixedStep", 9):
                    self.declare(FIXED, words, count, row)
                elif equals(words[0], b"variableStep", 12):
                    self.declare(VARIABLE, words, count, row)
                else:
                    self.locate(words, count, row, &starts[row], &ends[row])
                    if not read_number(last, &values[row]):
                        with gil:
                            values[row] = self.read_odd_value(shown(last))
                    lines[row] = self.line
                    row += 1
        return row, self.changes


cdef inline int split_line(const byte** cursor, const byte* stop, Word* words) noexcept nogil:
    """Moves past one line and counts its words. Past MOST_WORDS, the last place holds the last word."""
    cdef const byte* at = cursor[0]
    cdef const byte* first
    cdef int count = 0
    while at < stop and at[0] != LF and at[0] != CR:
        if at[0] == SPACE or at[0] == TAB:
            at += 1
            continue
        first = at
        while at < stop and (at[0] > SPACE or at[0] not in (SPACE, TAB, LF, CR)):
            at += 1
        count = min(count + 1, <int>MOST_WORDS)
        words[count - 1].text, words[count - 1].size = first, at - first
    if at + 1 < stop and at[0] == CR and at[1] == LF:
        at += 1
    cursor[0] = at + 1 if at < stop else stop
    return count
