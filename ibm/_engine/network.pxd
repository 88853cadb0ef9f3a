from ibm._engine.common cimport Day, Person


cdef class Network:
    cdef configure(self, settings)
    cdef copy_from(self, Network other)
    cdef int update(self, Day today) except -1 nogil
    cdef bint is_core(self, Person person) noexcept nogil
    cdef int end_year(self) except -1 nogil
    cdef dict counts(self)
