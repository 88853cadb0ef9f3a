"""A slow recount of everything that the engine keeps incrementally. Only tests run it."""

from collections import Counter
from itertools import product

from ibm._engine.activity cimport ActivityNetwork, Seeker
from ibm._engine.calendar cimport Calendar, Entry
from ibm._engine.care cimport RECALLED
from ibm._engine.common cimport FEMALE, MALE, NONE, YEAR, Person, Slot, headcount, holds, sex_of
from ibm._engine.drum cimport Drum
from ibm._engine.infection cimport SUSCEPTIBLE, Infection
from ibm._engine.market cimport Market
from ibm._engine.partnerships cimport (
    CASUAL, OPEN, STEADY, History, Kind, Partnership, Partnerships, ever_partnered,
)
from ibm._engine.people cimport People
from ibm._engine.roster cimport NO_BAND, AgeBand, Member, Roster
from ibm._engine.targets cimport TargetsNetwork
from ibm._engine.urn cimport Urn


cdef check_all(Network network, Transmission transmission, Care care):
    check_people(transmission.people)
    check_partnerships(transmission.partnerships)
    if isinstance(network, TargetsNetwork):
        check_roster((<TargetsNetwork>network).roster)
    else:
        check_markets(network)
    check_infection(transmission.infection)
    check_exposures(transmission)
    check_recall(care)


cdef require(bint condition, str fact):
    if not condition:
        raise AssertionError(f"it is not so that {fact}")


cdef list booked(Calendar calendar, People people):
    cdef Entry entry
    entries = []
    for page in range(calendar.pages.size()):
        for entry in calendar.pages[page]:
            require(entry.day > people.today, "every calendar entry lies ahead")
            entries.append((entry.day, entry.subject, entry.reason))
    return entries


cdef check_people(People people):
    for sex in range(2):
        require(2 * headcount(people.present, sex) == people.size, "each sex is half of everyone")
    for person in range(people.present.first, people.present.stop):
        age = people.age_on(person, people.today)
        require(people.entry_age <= age < people.exit_age, "everyone is of age to be here")
        require(holds(people.aged(age, age + 1), person), "everyone is in their age's span")


cdef check_partnerships(Partnerships partnerships):
    cdef People people = partnerships.people
    cdef Partnership record
    cdef History* history
    cdef Slot slot
    expiries = set(booked(partnerships.expiries, people))
    anniversaries = set(booked(partnerships.anniversaries, people))
    vacant = set(partnerships.vacant)
    require(len(vacant) == <int>partnerships.vacant.size(), "no slot is vacant twice")
    counted, open_slots, couples = Counter(), {}, set()
    for slot in range(<Slot>partnerships.records.size()):
        record = partnerships.records[slot]
        if slot in vacant:
            require(record.cause != OPEN, "no open partnership is in a vacant slot")
            continue
        couple = man, woman = record.person[MALE], record.person[FEMALE]
        require(sex_of(man) == MALE and sex_of(woman) == FEMALE, "a couple is a man and a woman")
        counted.update(couple)
        if record.cause != OPEN:
            require((record.end + YEAR, slot, 0) in anniversaries, "an ending counts for a year")
            continue
        require(couple not in couples, "no couple has two open partnerships")
        require(not people.has_left(max(man, woman)), "an open partnership has someone present")
        require(
            record.end > partnerships.booked_until or (record.end, slot, 0) in expiries,
            "this year's expiries are booked",
        )
        couples.add(couple)
        for person in couple:
            open_slots.setdefault(person, []).append(slot)

    for person in range(people.present.first, people.present.stop):
        history = partnerships.history(person)
        linked, slot = [], history.first
        while slot != NONE:
            linked.append(slot)
            slot = partnerships.next_of(person, slot)
        require(sorted(linked) == open_slots.get(person, []), "lists hold the open partnerships")
        require(history.partners_last_year == counted[person], "partner counts match a recount")
        slot, last_end = history.last_ended, people.today
        for _ in range(history.partners_last_year - len(linked)):
            record = partnerships.records[slot]
            require(
                slot not in vacant and record.cause != OPEN and record.end <= last_end
                and record.person[sex_of(person)] == person,
                "lists hold the last year's ended partnerships, newest first",
            )
            slot, last_end = partnerships.next_of(person, slot), record.end
        require(history.new_partners <= counted[person], "new partners are among the year's")
        require(ever_partnered(history) or not counted[person], "a partner makes ever-partnered")


cdef check_roster(Roster roster):
    cdef People people = roster.people
    cdef Member* member
    cdef History* history
    cdef AgeBand band
    cdef Person person
    cdef size_t index, filed = 0
    partners, novices = Counter(), Counter()
    for person in range(people.present.first, people.first_under(people.debut_age, people.today)):
        member, history = roster.member(person), roster.partnerships.history(person)
        band = roster.bands[member.band]
        require(band.sex == sex_of(person) and holds(band.span, person), "bands fit their people")
        partners[member.band] += history.partners_last_year
        for index in range(roster.novice_bands.size()):
            band = roster.novice_bands[index]
            if band.sex == sex_of(person) and holds(band.span, person):
                novices[index] += not ever_partnered(history)
                require(
                    member.novice_band == (NO_BAND if ever_partnered(history) else index),
                    "novices know their band",
                )
        partnered = history.first != NONE
        eligible = member.allows_concurrency or not partnered
        filed += check_place(&roster.partnered[member.band], member.partnered_at, person, partnered)
        filed += check_place(
            roster.eligible_in(member.band, member.preference), member.eligible_at, person, eligible
        )
        if partnered and not member.allows_concurrency:
            require(roster.partnerships.next_of(person, history.first) == NONE, "monogamy is kept")

    for index in range(roster.eligible.size()):
        filed -= roster.eligible[index].size
    for index in range(roster.bands.size()):
        filed -= roster.partnered[index].size
        require(roster.bands[index].count == partners[index], "band totals match a recount")
    require(filed == 0, "the urns hold nobody else")
    for index in range(roster.novice_bands.size()):
        require(roster.novice_bands[index].count == novices[index], "novices match a recount")


cdef int check_place(Urn* urn, int place, Person person, bint belongs) except -1:
    require(urn.out == 0, "everyone drawn was put back")
    require((place != NONE) == belongs, "people are in the urns in which they belong")
    require(not belongs or place < urn.size and urn.people[place] == person, "places are right")
    return belongs


cdef check_markets(ActivityNetwork network):
    cdef People people = network.people
    cdef Partnership record
    cdef Seeker* seeker
    cdef Person person
    steady = Counter()
    for record in network.partnerships.records:
        if record.cause == OPEN and record.kind == STEADY:
            steady.update([record.person[MALE], record.person[FEMALE]])
    rates = {STEADY: {}, CASUAL: {}}
    for person in range(people.present.first, people.first_under(people.debut_age, people.today)):
        seeker = network.seeker(person)
        require(seeker.in_steady == steady[person], "nobody has two steady partners")
        for kind in rates:
            if rate := network.rate(person, people.age_on(person, people.today), <Kind>kind):
                rates[kind][person] = rate
    require(weights_in(network.steady) == rates[STEADY], "the steady market has everyone's rate")
    require(weights_in(network.casual) == rates[CASUAL], "the casual market has everyone's rate")


cdef dict weights_in(Market market):
    cdef Drum* drum
    cdef int sex, group, cohort
    weights = {}
    for sex, group, cohort in product(range(2), range(market.classes), range(market.cohorts)):
        drum = market.drum(sex, group, cohort)
        own = {}
        for place, person in enumerate(list(drum.people)):
            if weight := drum.levels[0][place]:
                require(market.cohort_of(person) == cohort, "people are in their cohort's drum")
                own[person] = weight
        total = market.by_cohort(sex, group)[cohort]
        require(abs(total - sum(own.values())) <= 1e-5 * total, "drums' totals match a recount")
        weights |= own
    return weights


cdef check_infection(Infection infection):
    cdef People people = infection.people
    changes = set(booked(infection.changes, people))
    for person in range(people.present.first, people.present.stop):
        if infection.stage(person) != SUSCEPTIBLE:
            require(infection.course(person).infected_on != NONE, "infection is remembered")
            end = infection.course(person).next_change
            lifelong = end - infection.course(person).infected_on >= people.stay_days
            require(lifelong or (end, person, 0) in changes, "stages end")


cdef check_exposures(Transmission transmission):
    expected = {}
    for slot in range(<Slot>transmission.partnerships.records.size()):
        sex = transmission.infector_sex(slot)
        if sex != NONE:
            expected[slot] = transmission.expose(slot, sex)
    require(len(expected) == <int>transmission.exposures.size(), "exposures match a recount")
    for slot, exposure in expected.items():
        listed = transmission.exposures.at(transmission.exposure_at.at(slot))
        require(<dict>listed == exposure, "every exposure is listed, and up to date")


cdef check_recall(Care care):
    cdef People people = care.people
    booked(care.treatments, people)
    booked(care.notification.notices, people)
    recalls = Counter(
        person for _, person, reason in booked(care.visits, people) if reason == RECALLED
    )
    for person in range(people.present.first, people.present.stop):
        recalled = care.patients[people.seat(person)].recalled == person
        require(<int>recalls[person] == recalled, "only the recalled have a recall booked")
