# Tables and event logs. A part declares each of its own once, and all else loops over them.
#
# A row is a struct of int32_t and double fields, which name the columns. It is declared by an
# example, `(<Row*>BLANK)[0]`.

cdef void* BLANK = calloc(64, sizeof(double))


def labels(enumeration):
    return [name.lower() for name in enumeration.__members__]


@cython.final
cdef class Table:
    """Yearly counts, with a row for each combination of the axes' labels."""

    cdef readonly dict columns, axes
    cdef size_t row_bytes, line_bytes  # a line has a row for each label of the first axis
    cdef vector[char] running
    cdef Day first_day  # of the running year
    cdef readonly bint study_only  # whether it leaves out the years up to year 0
    cdef readonly list years  # those that have ended, as bytes

    def __init__(self, dict columns, dict axes):
        """A last axis whose labels are None counts from 0, as far as `extend_to` takes it."""
        self.columns, self.axes, self.years = columns, axes, []
        self.row_bytes = bytes_in(columns)
        first, *others = axes.values()
        self.line_bytes = size = self.row_bytes * len(first)
        for axis in others:
            size *= 1 if axis is None else len(axis)
        self.running.resize(size)

    cdef inline void* row(self, int first, int others) noexcept nogil:
        """In the running year. `others` counts through the further axes, the last one fastest."""
        return &self.running[others * self.line_bytes + first * self.row_bytes]

    cdef inline int extend_to(self, int last) except -1 nogil:
        if self.running.size() <= last * self.line_bytes:
            self.running.resize((last + 1) * self.line_bytes)
        return 0


@cython.final
cdef class Log:
    cdef readonly dict columns
    cdef size_t row_bytes
    cdef bint on
    cdef Day first_day  # of the running year
    cdef vector[char] rows

    def __init__(self, dict columns):
        self.columns = columns
        self.row_bytes = bytes_in(columns)

    cdef void* new_row(self) except NULL nogil:
        self.rows.resize(self.rows.size() + self.row_bytes)
        return &self.rows[self.rows.size() - self.row_bytes]

    @property
    def events(self):
        return self.rows.data()[:self.rows.size()]


@cython.final
cdef class Outputs:
    cdef readonly dict tables, logs

    def __init__(self):
        self.tables, self.logs = {}, {}

    cdef Table table(self, str name, dict columns, dict axes):
        self.tables[name] = Table(columns, axes)
        return self.tables[name]

    cdef Log log(self, str name, dict columns):
        self.logs[name] = Log(columns)
        return self.logs[name]

    cdef close_year(self, Day today, Day study_day, logs_wanted):
        """Start a new year. The logs that are wanted run from year 0."""
        cdef Table table
        cdef Log log
        for table in self.tables.values():
            if today > study_day or not table.study_only:
                table.years.append(table.running.data()[:table.running.size()])
                table.running.assign(table.running.size(), 0)
            table.first_day = today + 1
        for name, log in self.logs.items():
            log.on, log.first_day = today >= study_day and name in logs_wanted, today + 1

    cdef copy_from(self, Outputs other):
        cdef Table table, other_table
        cdef Log log, other_log
        for name, table in self.tables.items():
            other_table = other.tables[name]
            table.running, table.years = other_table.running, list(other_table.years)
            table.first_day = other_table.first_day
        for name, log in self.logs.items():
            other_log = other.logs[name]
            log.on, log.first_day, log.rows = other_log.on, other_log.first_day, other_log.rows


cdef size_t bytes_in(dict columns) except 0:
    """The size of a struct with these fields, in which each is aligned."""
    cdef size_t width, size = 0, widest = 4
    for value in columns.values():
        width = 8 if isinstance(value, float) else 4
        size, widest = (size + width - 1) // width * width + width, max(widest, width)
    return (size + widest - 1) // widest * widest
