# Matching one day's seekers by their age preferences.

cdef enum:
    SAME_AGE_YEARS = 1
    NEAR_AGE_YEARS = 5

cdef struct Chooser:
    Person person
    int preference


@cython.final
cdef class Pairing:
    """Each seeker of the scarcer sex, in random order, picks a compatible free seeker.

    The couples have exactly the distribution that listing every seeker would give, but the
    plentiful sex's seekers are drawn only as they are looked at: see seekers.pxi.
    """

    cdef Bands bands
    cdef Partnerships partnerships
    cdef Stream* stream
    cdef Hypergeometric hypergeometric
    cdef int64_t gap_edges[PREFERENCES + 1]
    # Working space. None of it outlives the day.
    cdef vector[int] seeking  # by band
    cdef int sought_bands
    cdef vector[Chooser] choosers
    cdef vector[Seekers] seekers  # by preference and sought band
    cdef vector[Seekers*] in_reach  # the first `reach`
    cdef int reach
    cdef vector[Person] already_partners
    cdef vector[Couple] couples

    def __init__(self, People people, Partnerships partnerships, Bands bands):
        self.bands, self.partnerships = bands, partnerships
        self.hypergeometric = Hypergeometric()
        self.seeking.resize(bands.count)
        self.seekers.resize(bands.count * PREFERENCES)
        self.in_reach.resize(bands.count)
        # Births are evenly spaced, so a gap in age is a difference between two people's numbers.
        cdef int64_t size = people.size, years = people.exit_age - people.entry_age
        cdef int64_t same = SAME_AGE_YEARS * size // years, near = NEAR_AGE_YEARS * size // years
        self.gap_edges = [-size - near, -near, -same, same + 1, near + 1, near + size]

    cdef int match(self, vector[int]& shortfall) except -1 nogil:
        """Fill `couples`, given how many partners each band is short of its target."""
        cdef int band, index, other
        cdef int[2] total = [0, 0]
        self.couples.clear()
        for band in range(self.bands.count):
            self.seeking[band] = max(0, min(shortfall[band], self.count_eligible(band)))
            total[self.bands.sex(band)] += self.seeking[band]
        if total[MALE] == 0 or total[FEMALE] == 0:
            return 0

        cdef int choosing_sex = FEMALE if total[FEMALE] < total[MALE] else MALE
        self.choosers.clear()
        self.sought_bands = 0
        for band in range(self.bands.count):
            if self.seeking[band] == 0:
                continue
            if self.bands.sex(band) == choosing_sex:
                self.draw_choosers(band)
            else:
                self.count_seekers(band)

        cdef int count = total[choosing_sex]
        for index in range(count):
            other = index + below(self.stream, count - index)
            self.choosers[index], self.choosers[other] = self.choosers[other], self.choosers[index]
        for index in range(count):
            self.bands.prefetch_flags(self.choosers[min(index + AHEAD, count - 1)].person)
            self.choose(self.choosers[index])

        for band in range(self.bands.count):
            for index in range(PREFERENCES if self.seeking[band] else 0):
                put_back(self.bands.eligible(band, index))
        return 0

    cdef inline int count_eligible(self, int band) noexcept nogil:
        cdef int preference, count = 0
        for preference in range(PREFERENCES):
            count += self.bands.eligible(band, preference).size
        return count

    cdef int draw_choosers(self, int band) except -1 nogil:
        cdef IndexedSet* sets = self.bands.eligible(band, 0)
        cdef int[PREFERENCES] ends  # of each set, when those who remain are numbered across them
        cdef int drawn, index, preference, eligible = 0
        cdef Chooser chooser
        for preference in range(PREFERENCES):
            allow_draws(&sets[preference], self.seeking[band])
            eligible += sets[preference].size
            ends[preference] = eligible
        for drawn in range(self.seeking[band]):
            index = below(self.stream, eligible - drawn)
            chooser.preference = 0
            for preference in range(PREFERENCES):
                chooser.preference += index >= ends[preference]
                ends[preference] -= index < ends[preference]
            # Counted back from the set's end, which has just moved down by one.
            index -= ends[chooser.preference] + 1
            index += sets[chooser.preference].size - sets[chooser.preference].out
            chooser.person = take_out(&sets[chooser.preference], index)
            self.choosers.push_back(chooser)
        return 0

    cdef int count_seekers(self, int band) except -1 nogil:
        """Decide how many of a band's seekers have each preference, but not yet who they are."""
        cdef int preference, count, left = self.seeking[band], others = self.count_eligible(band)
        cdef Seekers* seekers
        cdef IndexedSet* eligible
        for preference in range(PREFERENCES):
            eligible = self.bands.eligible(band, preference)
            others -= eligible.size
            count = self.hypergeometric.invert(uniform(self.stream), eligible.size, others, left)
            seekers = &self.seekers[preference * self.bands.count + self.sought_bands]
            reset_seekers(seekers, eligible, self.bands.span(band), count)
            left -= count
        self.sought_bands += 1
        return 0

    cdef inline int choose(self, Chooser chooser) except -1 nogil:
        cdef Span wanted = self.wanted_by(chooser)
        cdef int reach = 0, mirror = PREFERENCES - 1 - chooser.preference
        cdef Seekers* seekers = &self.seekers[mirror * self.bands.count]
        for _ in range(self.sought_bands):
            self.in_reach[reach] = seekers
            reach += (seekers.free > 0) & overlap(seekers.band, wanted)
            seekers += 1
        if reach == 0 or self.turned_away(chooser.person):
            return 0

        self.reach = reach
        cdef Person partner = self.pick(chooser.person, wanted)
        cdef Couple couple
        if partner != NONE:
            couple.person[sex_of(partner)] = partner
            couple.person[sex_of(chooser.person)] = chooser.person
            self.couples.push_back(couple)
        return 0

    cdef inline Person pick(self, Person chooser, Span wanted) except -2 nogil:
        """Look at candidates at random until one fits, which makes all who fit equally likely."""
        cdef int index, group, later, candidates = self.count_candidates(wanted)
        cdef vector[Person]* partners = &self.already_partners
        cdef bint has_partners = self.bands.is_partnered(chooser)
        cdef Seekers* seekers
        cdef Person person
        partners.clear()
        while candidates > <int>partners.size():
            index, group = below(self.stream, candidates), 0
            for later in range(1, self.reach):
                group += index >= self.in_reach[later].first
            seekers = self.in_reach[group]
            if not seekers.depth and seekers.known == seekers.ready:
                self.draw_ahead(seekers)
            index = look_at(seekers, index - seekers.first)
            person = seekers.drawn[index]

            if not holds(wanted, person):
                if note_miss(seekers, self.stream):
                    candidates = self.count_candidates(wanted)
            elif has_partners and self.are_partners(person, chooser):
                if find(partners.begin(), partners.end(), person) == partners.end():
                    partners.push_back(person)
            else:
                remove_seeker(seekers, index)
                if not self.turned_away(person):
                    return person
                candidates = self.count_candidates(wanted)
        return NONE

    cdef void draw_ahead(self, Seekers* seekers) noexcept nogil:
        """Several of a large group at once, so that their cache misses overlap."""
        cdef int index
        draw_more(seekers, min(4 + seekers.free // 128, 32), self.stream)
        for index in range(seekers.known, seekers.ready):
            self.bands.prefetch_flags(seekers.drawn[index])

    cdef inline bint are_partners(self, Person person, Person other) noexcept nogil:
        return self.bands.is_partnered(person) and self.partnerships.together(person, other)

    cdef inline int count_candidates(self, Span wanted) noexcept nogil:
        cdef int group, count = 0
        for group in range(self.reach):
            self.in_reach[group].first = count
            count += count_within(self.in_reach[group], wanted)
        return count

    cdef inline Span wanted_by(self, Chooser chooser) noexcept nogil:
        return Span(
            chooser.person + self.gap_edges[chooser.preference],
            chooser.person + self.gap_edges[chooser.preference + 1],
        )

    cdef inline bint turned_away(self, Person person) noexcept nogil:
        cdef double chance = self.bands.chance_held_back(person)
        return chance > 0 and uniform(self.stream) < chance
