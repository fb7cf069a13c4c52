"""Reads dates as people write them, well enough to put them in order."""

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp

from characters cimport MINUS, PLUS, POINT, SPACE, ZERO, byte

cdef enum:
    COMMA = 44
    SLASH = 47
    COLON = 58
    LOWER_A = 97
    MONTH_NAME = -1  # in place of a field's number of digits
    SECONDS_A_DAY = 86400

cdef const char* MONTHS = b"janfebmaraprmayjunjulaugsepoctnovdec"
cdef const char* WEEKDAYS = b"montuewedthufrisatsun"
cdef const char* UNIVERSAL_TIME = b"utcgmt"


cdef struct Cursor:
    const byte* at
    const byte* end

cdef struct Date:
    int count
    int64_t[3] fields
    int[3] digits


cdef inline int peek(Cursor* text) noexcept nogil:
    """The next byte, a letter in lower case; 0 at the end."""
    if text.at == text.end:
        return 0
    return text.at[0] | 32 if text.at[0] > 64 else text.at[0]


cdef inline bint at_digit(Cursor* text) noexcept nogil:
    return text.at < text.end and <byte>(text.at[0] - ZERO) < 10


cdef inline bint at_letter(Cursor* text) noexcept nogil:
    return <unsigned int>(peek(text) - LOWER_A) < 26


cdef inline bint skip(Cursor* text, int wanted) noexcept nogil:
    cdef bint found = peek(text) == wanted
    text.at += found
    return found


cdef inline int64_t read_number(Cursor* text, int most_digits) noexcept nogil:
    cdef int64_t number = 0
    while most_digits and at_digit(text):
        number = 10 * number + text.at[0] - ZERO
        text.at += 1
        most_digits -= 1
    return number


cdef int read_name(Cursor* text, const char* names) noexcept nogil:
    """Which of the names of three letters, from 1, the next word starts with; or 0, reading nothing."""
    cdef int index = 0
    cdef const byte* word = text.at
    while names[0] and text.end - word >= 3:
        index += 1
        if (word[0] | 32) == names[0] and (word[1] | 32) == names[1] and (word[2] | 32) == names[2]:
            while at_letter(text):
                text.at += 1
            return index
        names += 3
    return 0


cdef inline bint read_date(Cursor* text, Date* date) noexcept nogil:
    cdef const byte* start
    date.count = 0
    if at_letter(text):
        read_name(text, WEEKDAYS)
    while date.count < 3:
        while skip(text, MINUS) or skip(text, SLASH) or skip(text, POINT) or skip(text, SPACE):
            pass
        if skip(text, COMMA):
            continue
        start = text.at
        if at_digit(text):
            date.fields[date.count] = read_number(text, 5)
            date.digits[date.count] = <int>(text.at - start)
        else:
            date.fields[date.count], date.digits[date.count] = read_name(text, MONTHS), MONTH_NAME
        if text.at == start:
            break
        if date.digits[date.count] > 4:
            return False
        date.count += 1
    return date.count >= 2


cdef inline bint read_time(Cursor* text, double* seconds, double* fraction) noexcept nogil:
    """Reads what follows a date, to the end. The seconds are those of universal time, if a zone is given."""
    cdef int64_t hours, minutes = 0, whole = 0, sign
    cdef double scale = 1
    seconds[0] = fraction[0] = 0
    while skip(text, SPACE) or skip(text, COMMA) or skip(text, ord("t")):
        pass
    if not at_digit(text):
        return text.at == text.end
    hours = read_number(text, 2)
    if skip(text, COLON):
        minutes = read_number(text, 2)
        if skip(text, COLON):
            whole = read_number(text, 2)
            if skip(text, POINT) or skip(text, COMMA):
                while at_digit(text):
                    scale *= 10
                    fraction[0] = 10 * fraction[0] + read_number(text, 1)
                fraction[0] /= scale
    skip(text, SPACE)
    if peek(text) == ord("a") or peek(text) == ord("p"):
        hours = hours % 12 + 12 * (peek(text) == ord("p"))
        text.at += 1
        skip(text, ord("m"))
        skip(text, SPACE)
    if at_letter(text) and not skip(text, ord("z")):
        read_name(text, UNIVERSAL_TIME)
    sign = 1 if skip(text, PLUS) else -1 if skip(text, MINUS) else 0
    if sign:
        hours -= sign * read_number(text, 2)
        skip(text, COLON)
        minutes -= sign * read_number(text, 2)
    seconds[0] = 3600 * hours + 60 * minutes + whole
    return text.at == text.end


cdef inline double midnight(Date* date, int year_at, int month_at, int day_at) noexcept nogil:
    """Seconds from a fixed day, with the fields in this order; NaN if they make no date."""
    cdef int64_t year = date.fields[year_at], month = date.fields[month_at], day = 1
    if day_at < date.count:
        day = date.fields[day_at] if date.digits[day_at] != MONTH_NAME else 0
    if not (1 <= month <= 12 and 1 <= day <= 31 and date.digits[year_at] in (2, 4)):
        return NAN
    if date.digits[year_at] == 2:
        year += 2000 if year < 69 else 1900  # as POSIX does
    if month < 3:  # years that start in March end with the leap day
        year, month = year - 1, month + 12
    return SECONDS_A_DAY * (365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 3) // 5 + day)


cdef inline void read_midnights(Cursor* text, double* midnights) noexcept nogil:
    cdef Date date
    midnights[0] = midnights[1] = midnights[2] = NAN
    if not read_date(text, &date):
        text.at = text.end
    elif date.digits[0] == 4:
        midnights[2] = midnight(&date, 0, 1, 2)
    elif date.count == 2:
        if date.digits[1] == 4:
            midnights[0] = midnights[1] = midnight(&date, 1, 0, 2)
    else:
        midnights[0], midnights[1] = midnight(&date, 2, 0, 1), midnight(&date, 2, 1, 0)
        if date.digits[1] != MONTH_NAME:  # 24-Dec-23 is the 24th
            midnights[2] = midnight(&date, 0, 1, 2)


def read_dates(
    const int32_t[::1] offsets, const byte[::1] data, double[:, ::1] seconds, double[::1] fractions
):
    """Times each string of an Arrow array thrice: with the month, the day and the year first.

    `seconds` has a row for each reading, and NaN where that gives no date.
    """
    cdef Py_ssize_t row, reading, known_size = 0
    cdef const byte* first = &data[0] if data.shape[0] else <const byte*>b""
    cdef const byte* start
    cdef const byte* known = first
    cdef Cursor text
    cdef double[3] midnights
    cdef double clock = 0
    if seconds.shape[0] != 3 or not seconds.shape[1] == fractions.shape[0] == offsets.shape[0] - 1:
        raise ValueError("there must be three times and one fraction for each string")
    with nogil:
        for row in range(fractions.shape[0]):
            start = first + offsets[row]
            text.at, text.end = start, first + offsets[row + 1]
            # Most rows of a long series share their date with the row before.
            if 0 < known_size < text.end - start and memcmp(start, known, known_size + 1) == 0:
                text.at += known_size
            else:
                read_midnights(&text, midnights)
                known, known_size = start, text.at - start if text.at < text.end else 0
            if not read_time(&text, &clock, &fractions[row]):
                clock = NAN
            for reading in range(3):
                seconds[reading, row] = midnights[reading] + clock
