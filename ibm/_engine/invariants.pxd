from ibm._engine.care cimport Care
from ibm._engine.network cimport Network
from ibm._engine.transmission cimport Transmission


cdef check_all(Network network, Transmission transmission, Care care)
