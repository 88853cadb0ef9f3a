# What Python may see of an epidemic, and do to it, at the end of a day.
#
# People and numbers pass as the bytes of int32 and float64 arrays.


cdef bytes as_bytes(void* start, size_t size):
    return (<char*>start)[:size]


@cython.final
cdef class Interventions:
    cdef People people
    cdef Contacts contacts
    cdef Protection protection
    cdef Infection infection
    cdef Programmes programmes
    cdef Care care
    cdef Key key

    def __init__(
        self, People people, Contacts contacts, Protection protection, Infection infection,
        Programmes programmes, Care care, Key key,
    ):
        self.people, self.contacts, self.protection = people, contacts, protection
        self.infection, self.programmes, self.care, self.key = infection, programmes, care, key

    @property
    def present(self):
        return range(self.people.present.first, self.people.present.stop)

    def column(self, str name):
        """A value for each person who is here."""
        cdef Span here = self.people.present
        cdef Day today = self.people.today
        cdef vector[int32_t] values
        cdef Person person
        values.resize(here.stop - here.first)
        cdef int32_t* of = values.data()
        if name == "current_partners":
            self.contacts.count_everyones(NEVER, today, values)
        elif name == "partners":
            self.contacts.count_everyones(NEVER, today - YEAR, values)
        elif name == "new_partners":
            self.contacts.count_everyones(today - YEAR, today - YEAR, values)
        elif name == "age":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.people.age_of(person)
        elif name == "stage":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.infection.stage(person)
        elif name == "protected":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.protection.susceptibility(person) < 1
        elif name == "ever_partnered":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.contacts.ever_partnered(person)
        elif name == "core":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.contacts.is_core(person)
        elif name == "days_since_test":
            for person in range(here.first, here.stop):
                of[person - here.first] = self.programmes.days_since_test(person)
        else:
            raise KeyError(name)
        return as_bytes(of, values.size() * sizeof(int32_t))

    def uniform(self, bytes ids, Key use):
        cdef vector[double] draws
        cdef Person person
        for person in self.checked(ids):
            draws.push_back(keyed(self.key, use, person, self.people.today))
        return as_bytes(draws.data(), draws.size() * sizeof(double))

    def partners_of(self, bytes ids, int look_back_days):
        cdef vector[Person] partners
        cdef vector[Link] links
        cdef Person person
        cdef Link link
        for person in self.checked(ids):
            self.contacts.list_since(person, self.people.today - look_back_days, links)
            for link in links:
                if not self.people.has_left(link.partner):
                    partners.push_back(link.partner)
        return as_bytes(partners.data(), partners.size() * sizeof(Person))

    def test(self, bytes ids, int source):
        cdef Person person
        for person in self.checked(ids):
            self.care.test(person, source, False)
        self.care.follow_up(self.people.today)

    def treat(self, bytes ids, int source):
        cdef Person person
        for person in self.checked(ids):
            self.care.treat(person, source)

    def protect(self, bytes ids, int source, double efficacy, int days):
        cdef Person person
        for person in self.checked(ids):
            self.care.protect(person, source, efficacy, days)

    cdef vector[Person] checked(self, bytes ids) except *:
        cdef Person* first = <Person*><char*>ids
        cdef vector[Person] people
        cdef Person person
        people.assign(first, first + len(ids) // sizeof(Person))
        for person in people:
            if not holds(self.people.present, person):
                raise IndexError(person)
        return people
