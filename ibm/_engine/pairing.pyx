"""Matching one day's seekers by their age preferences."""

cimport cython
from libcpp.algorithm cimport find

from ibm._engine.common cimport FEMALE, MALE, NONE, headcount, holds, overlap, sex_of
from ibm._engine.memory cimport prefetch
from ibm._engine.random cimport below, uniform
from ibm._engine.roster cimport NO_BAND, AgeBand
from ibm._engine.seekers cimport announce, look_at, note_miss, retire, shortlist
from ibm._engine.urn cimport Urn, allow_draws, put_back, take_out

cdef enum:
    SAME_AGE_YEARS = 1
    NEAR_AGE_YEARS = 5


@cython.final
cdef class Pairing:
    """Each seeker of the scarcer sex, in random order, picks a compatible free seeker.

    The couples have exactly the distribution that listing every seeker would give, but the
    plentiful sex's seekers are drawn only as they are looked at: see seekers.pxd.
    """

    def __init__(self, Roster roster):
        self.roster = roster
        self.hypergeometric = Hypergeometric()
        self.seeking.resize(roster.bands.size())
        self.seekers.resize(roster.eligible.size())
        self.in_reach.resize(roster.bands.size())
        # Births are evenly spaced, so a gap in age is a difference between two people's numbers.
        size, years = roster.people.size, roster.people.exit_age - roster.people.entry_age
        cdef int64_t same = SAME_AGE_YEARS * <int64_t>size // years
        cdef int64_t near = NEAR_AGE_YEARS * <int64_t>size // years
        self.gap_edges = [-size - near, -near, -same, same + 1, near + 1, near + size]

    cdef int match(self, vector[int]& shortfall) except -1 nogil:
        """Fill `couples`, given how many partners each band is short of its target."""
        cdef int band, index, other, bands = self.roster.bands.size()
        cdef int[2] total = [0, 0]
        self.couples.clear()
        for band in range(bands):
            self.seeking[band] = max(0, min(shortfall[band], self.count_eligible(band)))
            total[self.roster.bands[band].sex] += self.seeking[band]
        if total[MALE] == 0 or total[FEMALE] == 0:
            return 0

        cdef int choosing_sex = FEMALE if total[FEMALE] < total[MALE] else MALE
        self.choosers.clear()
        self.sought_bands = 0
        for band in range(bands):
            if self.seeking[band] == 0:
                continue
            if self.roster.bands[band].sex == choosing_sex:
                self.draw_choosers(band)
            else:
                self.announce_seekers(band)

        for index in range(total[choosing_sex]):
            other = index + below(self.stream, total[choosing_sex] - index)
            self.choose(self.choosers[other])
            self.choosers[other] = self.choosers[index]

        for index in range(<int>self.roster.eligible.size()):
            put_back(&self.roster.eligible[index])
        return 0

    cdef int count_eligible(self, int band) noexcept nogil:
        cdef int preference, count = 0
        for preference in range(PREFERENCES):
            count += self.roster.eligible_in(band, preference).size
        return count

    cdef int draw_choosers(self, int band) except -1 nogil:
        cdef Urn* urns = self.roster.eligible_in(band, 0)
        cdef int[PREFERENCES] ends  # of each urn, when those who remain are numbered across urns
        cdef int drawn, index, preference, eligible = 0
        cdef Chooser chooser
        for preference in range(PREFERENCES):
            allow_draws(&urns[preference], self.seeking[band])
            eligible += urns[preference].size
            ends[preference] = eligible
        for drawn in range(self.seeking[band]):
            index = below(self.stream, eligible - drawn)
            chooser.preference = 0
            for preference in range(PREFERENCES):
                chooser.preference += index >= ends[preference]
                ends[preference] -= index < ends[preference]
            # Counted back from the urn's end, which has just moved down by one.
            index -= ends[chooser.preference] + 1
            index += urns[chooser.preference].size - urns[chooser.preference].out
            chooser.person = take_out(&urns[chooser.preference], index)
            prefetch(self.roster.member(chooser.person))
            self.choosers.push_back(chooser)
        return 0

    cdef int announce_seekers(self, int band) except -1 nogil:
        """Decide how many of a band's seekers have each preference, but not yet who they are."""
        cdef int preference, count, left = self.seeking[band], others = self.count_eligible(band)
        cdef Seekers* seekers
        cdef Urn* urn
        for preference in range(PREFERENCES):
            urn = self.roster.eligible_in(band, preference)
            others -= urn.size
            count = self.hypergeometric.invert(uniform(self.stream), urn.size, others, left)
            seekers = &self.seekers[preference * self.seeking.size() + self.sought_bands]
            announce(seekers, urn, self.roster.bands[band].span, count)
            left -= count
        self.sought_bands += 1
        return 0

    cdef inline int choose(self, Chooser chooser) except -1 nogil:
        cdef Span wanted = self.wanted_by(chooser)
        cdef int reach = 0, mirror = PREFERENCES - 1 - chooser.preference
        cdef Seekers* seekers = &self.seekers[mirror * self.seeking.size()]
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
            prefetch(self.roster.member(partner))
            prefetch(self.roster.partnerships.history(partner))
            prefetch(self.roster.partnerships.history(chooser.person))
        return 0

    cdef Person pick(self, Person chooser, Span wanted) except -2 nogil:
        """Look at candidates at random until one fits, which makes all who fit equally likely."""
        cdef int index, group, later, candidates = self.count_candidates(wanted)
        cdef vector[Person]* partners = &self.already_partners
        cdef bint has_partners = self.roster.member(chooser).partnered_at != NONE
        cdef Seekers* seekers
        cdef Person person
        partners.clear()
        while candidates > <int>partners.size():
            index, group = below(self.stream, candidates), 0
            for later in range(1, self.reach):
                group += index >= self.in_reach[later].first
            seekers = self.in_reach[group]
            index = look_at(seekers, index - seekers.first, self.stream)
            person = seekers.drawn[index]

            if not holds(wanted, person):
                if note_miss(seekers, self.stream):
                    candidates = self.count_candidates(wanted)
            elif has_partners and self.are_partners(person, chooser):
                if find(partners.begin(), partners.end(), person) == partners.end():
                    partners.push_back(person)
            else:
                retire(seekers, index)
                if not self.turned_away(person):
                    return person
                candidates = self.count_candidates(wanted)
        return NONE

    cdef bint are_partners(self, Person person, Person other) noexcept nogil:
        if self.roster.member(person).partnered_at == NONE:
            return False
        return self.roster.partnerships.together(person, other)

    cdef inline int count_candidates(self, Span wanted) noexcept nogil:
        cdef int group, count = 0
        for group in range(self.reach):
            self.in_reach[group].first = count
            count += shortlist(self.in_reach[group], wanted)
        return count

    cdef Span wanted_by(self, Chooser chooser) noexcept nogil:
        cdef int64_t first = chooser.person + self.gap_edges[chooser.preference]
        cdef int64_t stop = chooser.person + self.gap_edges[chooser.preference + 1]
        cdef Span wanted
        wanted.first = min(first, self.roster.people.present.stop)
        wanted.stop = min(stop, self.roster.people.present.stop)
        return wanted

    cdef inline bint turned_away(self, Person person) noexcept nogil:
        """Whether a seeker is held back to keep up their band's never-partnered share."""
        if person < self.roster.oldest_novice:  # saves a look at their record
            return False
        cdef int index = self.roster.member(person).novice_band
        if index == NO_BAND:
            return False
        cdef AgeBand* band = &self.roster.novice_bands[index]
        return uniform(self.stream) * band.count < band.value * headcount(band.span, band.sex)
