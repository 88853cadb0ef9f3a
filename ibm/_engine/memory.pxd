# Large arrays are read at random, so their speed is that of the memory.

cdef extern from *:
    """
    #include <cstddef>
    #include <new>
    #include <sys/mman.h>

    #define ibm_prefetch(address) __builtin_prefetch(address)

    // No record straddles two cache lines, and a large array gets huge pages if there are any.
    template <class T> struct IbmAligned {
        using value_type = T;
        static constexpr size_t LINE = 64, HUGE_PAGE = 1 << 21;

        IbmAligned() = default;
        template <class U> IbmAligned(const IbmAligned<U>&) {}
        bool operator==(const IbmAligned&) const { return true; }
        bool operator!=(const IbmAligned&) const { return false; }

        static bool is_large(size_t count) { return count * sizeof(T) >= HUGE_PAGE; }

        T* allocate(size_t count) {
            size_t bytes = count * sizeof(T);
            void* start = operator new(bytes, std::align_val_t(is_large(count) ? HUGE_PAGE : LINE));
    #ifdef MADV_HUGEPAGE
            if (is_large(count)) madvise(start, bytes, MADV_HUGEPAGE);
    #endif
            return static_cast<T*>(start);
        }

        void deallocate(T* start, size_t count) {
            operator delete(start, std::align_val_t(is_large(count) ? HUGE_PAGE : LINE));
        }
    };
    """
    void prefetch "ibm_prefetch"(const void* address) noexcept nogil

    cdef cppclass Aligned "IbmAligned" [T]:
        pass
