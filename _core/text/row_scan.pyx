"""Passes over the rows of a batch that would take numpy many passes, or a call for each group."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from characters cimport SPACE, byte
from memory cimport resize

cdef enum:
    SHORT_RUN = 50  # bases


cdef inline uint64_t hash_of(const byte* text, int64_t size) noexcept nogil:
    cdef uint64_t mixed = 14695981039346656037ULL
    cdef int64_t i
    for i in range(size):
        mixed = (mixed ^ text[i]) * 1099511628211ULL
    return mixed ^ (mixed >> 32)


@cython.final
cdef class Interner:
    """Numbers byte strings from 0 in order of first appearance."""

    cdef byte* text
    cdef int64_t* bounds
    cdef int32_t* slots  # open addressing: a code + 1, or 0
    cdef int64_t text_room, slot_count
    cdef readonly int32_t count

    def __cinit__(self):
        self.text_room = 64
        resize(<void**>&self.text, self.text_room, 1)
        self.rehash(16)
        self.bounds[0] = 0

    def __dealloc__(self):
        free(self.text)
        free(self.bounds)
        free(self.slots)

    cdef int rehash(self, int64_t slot_count) except -1 nogil:
        cdef int32_t code
        cdef int32_t* slots = NULL
        cdef int64_t start
        resize(<void**>&self.bounds, slot_count // 2 + 2, sizeof(int64_t))
        if slot_count <= INT32_MAX:
            slots = <int32_t*>calloc(slot_count, sizeof(int32_t))
        if slots == NULL:
            with gil:
                raise MemoryError()
        free(self.slots)
        self.slots, self.slot_count = slots, slot_count
        for code in range(self.count):
            start = self.bounds[code]
            slots[self.slot_of(self.text + start, self.bounds[code + 1] - start)] = code + 1
        return 0

    cdef inline bint holds(self, int32_t code, const byte* text, int64_t size) noexcept nogil:
        cdef const byte* known = self.text + self.bounds[code]
        cdef int64_t i
        if self.bounds[code + 1] - self.bounds[code] != size:
            return False
        for i in range(size):
            if known[i] != text[i]:
                return False
        return True

    cdef inline int64_t slot_of(self, const byte* text, int64_t size) noexcept nogil:
        cdef int64_t slot = hash_of(text, size) & (self.slot_count - 1)
        while self.slots[slot] and not self.holds(self.slots[slot] - 1, text, size):
            slot = (slot + 1) & (self.slot_count - 1)
        return slot

    cdef int32_t code_of(self, const byte* text, int64_t size) except -1 nogil:
        cdef int64_t slot = self.slot_of(text, size), used = self.bounds[self.count]
        if self.slots[slot]:
            return self.slots[slot] - 1
        if used + size > self.text_room:
            resize(<void**>&self.text, 2 * (used + size), 1)
            self.text_room = 2 * (used + size)
        memcpy(self.text + used, text, size)
        self.count += 1
        self.bounds[self.count] = used + size
        self.slots[slot] = self.count
        if self.count > self.slot_count // 2:
            self.rehash(2 * self.slot_count)
        return self.count - 1

    def encode(self, const int32_t[::1] offsets, const byte[::1] data, bint trim, int32_t[::1] codes):
        """Writes the code of each string of an Arrow array, without the spaces around it if `trim`."""
        cdef Py_ssize_t row
        cdef int64_t low, high
        cdef int32_t code = -1
        cdef const byte* text = &data[0] if data.shape[0] else <const byte*>b""
        if offsets.shape[0] != codes.shape[0] + 1:
            raise ValueError("there must be one code for each string")
        with nogil:
            for row in range(codes.shape[0]):
                low, high = offsets[row], offsets[row + 1]
                while trim and low < high and text[low] == SPACE:
                    low += 1
                while trim and low < high and text[high - 1] == SPACE:
                    high -= 1
                if code < 0 or not self.holds(code, text + low, high - low):
                    code = self.code_of(text + low, high - low)
                codes[row] = code

    def since(self, int32_t first):
        """The strings whose codes are `first` and above."""
        cdef int64_t* bounds = self.bounds
        return [
            PyBytes_FromStringAndSize(<char*>self.text + bounds[code], bounds[code + 1] - bounds[code])
            for code in range(max(first, 0), self.count)
        ]


ctypedef fused key_t:
    int64_t
    double


def first_fall(const int32_t[::1] codes, const key_t[::1] keys, const unsigned char[::1] usable, double[::1] latest):
    """The first usable row whose key is below the one before it in its group, or -1. Updates `latest`."""
    cdef Py_ssize_t row, found = -1
    cdef bint has_mask = usable is not None
    with nogil:
        for row in range(keys.shape[0]):
            if has_mask and not usable[row]:
                continue
            if keys[row] < latest[codes[row]]:
                found = row
                break
            if keys[row] == keys[row]:
                latest[codes[row]] = keys[row]
    return found


def place_rows(const int32_t[::1] codes, int64_t first_row, int64_t[::1] next_place, int64_t[::1] order):
    """One stretch of a counting sort: puts each row's number at the next free place of its group."""
    cdef Py_ssize_t row
    with nogil:
        for row in range(codes.shape[0]):
            order[next_place[codes[row]]] = first_row + row
            next_place[codes[row]] += 1


@cython.final
cdef class Shape:
    """Counts how the sorted intervals of one chromosome lie."""

    cdef readonly int64_t rows, shortest, longest, abutting, brief, single, unlike
    cdef readonly list breaks  # the rows that follow a gap longer than max_gap
    cdef int64_t max_gap, reach, last_end, last_length

    def __cinit__(self, max_gap):
        self.max_gap = INT64_MAX if max_gap is None else min(max_gap, INT64_MAX)
        self.shortest = INT64_MAX
        self.breaks = []

    def add(self, const int64_t[::1] starts, const int64_t[::1] ends):
        cdef Py_ssize_t i
        cdef int64_t length, rows = self.rows, reach = self.reach, max_gap = self.max_gap
        cdef int64_t last_end = self.last_end, last_length = self.last_length
        cdef int64_t shortest = self.shortest, longest = self.longest
        cdef int64_t abutting = 0, brief = 0, single = 0, unlike = 0
        for i in range(starts.shape[0]):
            length = ends[i] - starts[i]
            shortest, longest = min(shortest, length), max(longest, length)
            brief += length < SHORT_RUN
            single += length == 1
            if rows + i:
                abutting += starts[i] == last_end
                unlike += length != last_length
                if starts[i] - reach > max_gap:
                    self.breaks.append(rows + i)
            last_end, last_length, reach = ends[i], length, max(reach, ends[i])
        self.rows += starts.shape[0]
        self.abutting += abutting
        self.brief += brief
        self.single += single
        self.unlike += unlike
        self.shortest, self.longest, self.reach = shortest, longest, reach
        self.last_end, self.last_length = last_end, last_length


def count_and_next(const double[::1] values, double sign, double least, double nearest):
    """Of the values times `sign`: how many equal their least, and the next larger if that is below `nearest`."""
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(values.shape[0]):
            if sign * values[i] < nearest:
                if sign * values[i] == least:
                    count += 1
                else:
                    nearest = sign * values[i]
    return count, nearest
