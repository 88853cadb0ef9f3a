# The hypergeometric distribution, by inversion.


@cython.final
cdef class Hypergeometric:
    """How many marked items fall in a sample taken without replacement."""

    cdef vector[double] log_factorial

    cpdef int invert(self, double chance, int marked, int others, int sample) except -1 nogil:
        """Spend `chance` on outcomes, from the likeliest outwards, and return the last one."""
        cdef int least = max(0, sample - others), most = min(sample, marked)
        if least == most:
            return least
        while <int>self.log_factorial.size() <= marked + others:
            self.log_factorial.push_back(lgamma(self.log_factorial.size() + 1.0))

        cdef int mode = <int>((sample + 1.0) * (marked + 1.0) / (marked + others + 2.0))
        cdef int up = mode, down = mode
        cdef double spare = others - sample
        cdef double mass_up = exp(
            self.log_choose(marked, mode)
            + self.log_choose(others, sample - mode)
            - self.log_choose(marked + others, sample)
        )
        cdef double mass_down = mass_up
        chance -= mass_up
        while chance >= 0 and (up < most or down > least):
            if up < most:
                mass_up *= <double>(marked - up) * (sample - up) / ((up + 1) * (spare + up + 1))
                up += 1
                chance -= mass_up
                if chance < 0:
                    return up
            if down > least:
                mass_down *= down * (spare + down) / ((marked - down + 1.0) * (sample - down + 1))
                down -= 1
                chance -= mass_down
                if chance < 0:
                    return down
        return mode

    cdef inline double log_choose(self, int count, int chosen) noexcept nogil:
        return (
            self.log_factorial[count]
            - self.log_factorial[chosen]
            - self.log_factorial[count - chosen]
        )
