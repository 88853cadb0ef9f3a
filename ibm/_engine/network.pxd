from ibm._engine.common cimport Day


cdef class Network:
    cdef configure(self, settings)
    cdef copy_from(self, Network other)
    cdef int update(self, Day today) except -1 nogil
