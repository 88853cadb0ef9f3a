# Draws from fixed weights in constant time, by Walker's alias method as Vose builds it.

cdef struct AliasColumn:
    uint32_t threshold  # the column keeps a draw whose 32 bits are below this
    int32_t alias


cdef double fill_alias_table(vector[double]& weights, AliasColumn* columns) except -1 nogil:
    """Fill a column for each weight, use up the weights, and return their sum."""
    cdef int index, large = 0, small, count = weights.size()
    cdef double total = 0
    for index in range(count):
        total += weights[index]
        columns[index] = AliasColumn(0, index)
    cdef double mean = total / max(1, count)
    for index in range(count):
        # Top up each small column from a large one, which may so become small.
        small = index
        while small <= index and 0 <= weights[small] < mean:
            while large < count and weights[large] < mean:
                large += 1
            if large == count:  # only rounding is left
                return total
            columns[small] = AliasColumn(<uint32_t>(weights[small] / mean * 4294967295.0), large)
            weights[large] = max(0.0, weights[large] - (mean - weights[small]))
            weights[small] = -1  # which marks it as full
            small = large
    return total


cdef inline int draw_alias(AliasColumn* columns, int count, Key bits) noexcept nogil:
    cdef int index = scale(bits, count)
    cdef int stays = -((bits * count) >> 32 < columns[index].threshold)
    return (index & stays) | (columns[index].alias & ~stays)  # a branch would be mispredicted
