// What Cython cannot declare: templates, and work for the compiler. support.pxi presents it.

#include <cstdint>
#include <cstdlib>
#include <new>
#include <sys/mman.h>
#include <type_traits>
#include <vector>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "bytes are read eight at a time");

namespace ibm {

// Without the empty statement, GCC deletes a loop that only prefetches.
inline void prefetch(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");
}

// The FNV-1a hash of a name, which the optimiser works out while compiling.
__attribute__((always_inline)) inline uint64_t hash(const char* name) {
    const size_t length = __builtin_strlen(name);
    uint64_t bits = 0xCBF29CE484222325;
#pragma GCC unroll 32
    for (size_t index = 0; index < length; ++index) bits = (bits ^ name[index]) * 0x100000001B3;
    return bits;
}

inline int scale(uint64_t bits, int count) {
    return static_cast<unsigned __int128>(bits) * static_cast<unsigned>(count) >> 64;
}

// Large arrays are read at random, so they get huge pages, which spare most misses of the TLB.
template <class T, class Large = std::integral_constant<size_t, 1 << 18>> struct HugePages {
    using value_type = T;
    static constexpr size_t LINE = 64, PAGE = 1 << 21;

    HugePages() = default;
    template <class U> HugePages(const HugePages<U, Large>&) {}
    bool operator==(const HugePages&) const { return true; }
    bool operator!=(const HugePages&) const { return false; }

    T* allocate(size_t count) {
        size_t unit = count * sizeof(T) < Large::value ? LINE : PAGE;
        size_t bytes = (count * sizeof(T) + unit - 1) / unit * unit;
        void* start;
        if (posix_memalign(&start, unit, bytes)) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (unit == PAGE) madvise(start, bytes, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(start);
    }

    void deallocate(T* start, size_t) { free(start); }
};

// For arrays of which many are kept, so that whole pages would waste too much.
template <class T> using FewHugePages = HugePages<T, std::integral_constant<size_t, 1 << 21>>;

// A record for each person, in a ring whose size is a power of two.
template <class T> class PerPerson {
    std::vector<T, HugePages<T>> records;
    size_t mask = 0;

  public:
    void allocate(size_t size, T blank) {
        records.assign(size, blank);
        mask = size - 1;
    }

    void reset(int32_t first, int32_t stop, T blank) {
        for (int32_t person = first; person < stop; ++person) (*this)[person] = blank;
    }

    T& operator[](int32_t person) { return records[person & mask]; }
};

// Future events, on a wheel of daily pages. One that is more than a turn ahead waits on its page.
// Nothing is ever cancelled: whoever reads `due` checks that an event still applies.
template <class Event> class Calendar {
    static constexpr size_t PAGES = 512;
    std::vector<Event> pages[PAGES];

  public:
    std::vector<Event> due;

    void book(const Event& event) { pages[event.day % PAGES].push_back(event); }

    // Move a day's events to `due`, in the order in which they were booked.
    void turn_to(int32_t day) {
        std::vector<Event>& page = pages[day % PAGES];
        size_t waiting = 0;
        due.clear();
        for (const Event& event : page) {
            if (event.day == day) due.push_back(event);
            else page[waiting++] = event;
        }
        page.resize(waiting);
    }

    std::vector<Event> booked() const {
        std::vector<Event> events;
        for (const auto& page : pages) events.insert(events.end(), page.begin(), page.end());
        return events;
    }
};

}  // namespace ibm
