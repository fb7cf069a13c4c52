"""Growing arrays that fail with MemoryError and lose nothing."""

from libc.stdint cimport SIZE_MAX
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy


cdef inline int resize(void** data, Py_ssize_t count, size_t item_size) except -1 nogil:
    """To exactly `count` items. `data` may point to NULL, and is unchanged on failure."""
    cdef void* moved = NULL
    if <size_t>count < SIZE_MAX // item_size:
        moved = realloc(data[0], max(count, 1) * item_size)
    if moved == NULL:
        with gil:
            raise MemoryError(f"no memory for {count} records of {item_size} bytes")
    data[0] = moved
    return 0


cdef inline int reserve(void** data, Py_ssize_t* capacity, Py_ssize_t count, size_t size) except -1 nogil:
    """To at least `count` items, with room to grow."""
    if count > capacity[0]:
        resize(data, 2 * count + 16, size)
        capacity[0] = 2 * count + 16
    return 0


# Records of one size, known by number. A record given back holds the number of the next free one.
cdef struct Pool:
    char* data
    size_t item_size
    Py_ssize_t used, capacity
    int last_freed  # its number + 1, so that a zeroed pool is empty


cdef inline void* record(const Pool* pool, int number) noexcept nogil:
    return pool.data + number * pool.item_size


cdef inline int take_record(Pool* pool) except -1 nogil:
    """The number of an unused record. Pointers into the pool are void after this."""
    cdef int number = pool.last_freed - 1
    if number >= 0:
        memcpy(&pool.last_freed, record(pool, number), sizeof(int))
        return number
    reserve(<void**>&pool.data, &pool.capacity, pool.used + 1, pool.item_size)
    pool.used += 1
    return <int>pool.used - 1


cdef inline void return_record(Pool* pool, int number) noexcept nogil:
    memcpy(record(pool, number), &pool.last_freed, sizeof(int))
    pool.last_freed = number + 1


cdef inline void empty_pool(Pool* pool) noexcept nogil:
    pool.used = pool.last_freed = 0


cdef inline void free_pool(Pool* pool) noexcept nogil:
    free(pool.data)
