"""The model's equations. docs/partner-therapy.md gives them in symbols.

A group is a sex and a level of activity: women low, women high, men low, men high. Each group has
six states. The susceptible are whoever is in none of the other five, so they are not stored.
"""

from libc.math cimport exp, sqrt

cdef enum:
    SYMPTOMATIC = 0
    ASYMPTOMATIC = 1
    NOTIFIED = 2  # added to either of those
    IMMUNE = 4

cdef enum:
    KINDS = 2  # of infection
    INFECTED_STAGES = 4
    STAGES = 5
    GROUPS = 4
    LEVELS = 2  # of activity


cdef struct Inputs:  # a row of `sets`, whose pairs are by sex
    double p_high
    double c[2]
    double epsilon
    double mu
    double b[2][LEVELS]
    double f[2]
    double sigma[2]
    double gamma[2]
    double tau[2]
    double phi[2]
    double nu[2]
    double omega[2]


cdef struct State:
    double at[STAGES][GROUPS]


cdef struct Model:  # what stays the same throughout a run
    double size[GROUPS]
    double share[KINDS][GROUPS]  # of new infections
    double leaving[STAGES][GROUPS]  # a year, other than by being notified
    double clearance[GROUPS]
    # By the partner's level of activity, and per head of the partner's group:
    double contact[LEVELS][GROUPS]  # the chance of being the partner
    double incoming[LEVELS][GROUPS]  # the force of infection from the partner
    double outgoing[LEVELS][GROUPS]  # the chance of being the partner, and being infected
    # By the index case's group:
    double reach[KINDS][GROUPS]  # partners treated a year, per case
    double infector[KINDS][INFECTED_STAGES][GROUPS]  # the partner is it, and is still infected
    double moved_on[KINDS][GROUPS]  # the partner is someone since the infector
    double lasting[INFECTED_STAGES][GROUPS]  # such a partner is still infected


cdef struct Rates:  # what follows the state
    double susceptible[GROUPS]
    double force[GROUPS]  # of infection
    double notification[KINDS][GROUPS]  # a year, per infected person
    double traced[KINDS][GROUPS]  # the part of the force whose infectees are notified


cdef inline int partner(int group, int level) noexcept nogil:
    return (LEVELS if group < LEVELS else 0) + level


cdef inline double infected(const State* state, int group) noexcept nogil:
    return (state.at[0][group] + state.at[1][group]) + (state.at[2][group] + state.at[3][group])


cdef inline double recovery(const Inputs* given, int sex, int stage) noexcept nogil:
    cdef double own = given.sigma[sex] if stage % KINDS == SYMPTOMATIC else given.gamma[sex]
    return own + given.tau[sex] + (given.nu[sex] if stage >= NOTIFIED else 0)


cdef inline void set_transmission(Model* model, const Inputs* given) noexcept nogil:
    cdef int group, sex, own, level, stage
    cdef double mixing
    cdef double[LEVELS] size = [1 - given.p_high, given.p_high]
    cdef double partnerships = given.c[0] * size[0] + given.c[1] * size[1]
    for group in range(GROUPS):
        sex, own = group // LEVELS, group % LEVELS
        model.size[group] = size[own]
        model.share[SYMPTOMATIC][group] = given.f[sex]
        model.share[ASYMPTOMATIC][group] = 1 - given.f[sex]
        model.clearance[group] = given.gamma[sex]
        for stage in range(INFECTED_STAGES):
            model.leaving[stage][group] = recovery(given, sex, stage) + given.mu
        model.leaving[IMMUNE][group] = given.omega[sex] + given.mu
        for level in range(LEVELS):
            mixing = (1 - given.epsilon) * given.c[level] / partnerships
            mixing += given.epsilon / size[level] if level == own else 0
            model.contact[level][group] = mixing
            model.outgoing[level][group] = mixing * sqrt(given.b[sex][own] * given.b[sex][level])
            model.incoming[level][group] = (
                given.c[own] * mixing * sqrt(given.b[1 - sex][own] * given.b[1 - sex][level])
            )


cdef inline void set_notification(Model* model, const Inputs* given) noexcept nogil:
    cdef int group, sex, kind, stage
    cdef double change, years, same_partner
    for group in range(GROUPS):
        sex, change = group // LEVELS, given.c[group % LEVELS]
        model.reach[SYMPTOMATIC][group] = given.phi[sex] * (given.sigma[sex] + given.tau[sex])
        model.reach[ASYMPTOMATIC][group] = given.phi[sex] * given.tau[sex]
        for stage in range(INFECTED_STAGES):
            model.lasting[stage][group] = exp(-recovery(given, 1 - sex, stage) / change)
        for kind in range(KINDS):
            years = 1 / max(recovery(given, sex, kind), 1e-100)  # finite if nobody recovers
            same_partner = exp(-change * years)
            model.moved_on[kind][group] = 1 - same_partner
            for stage in range(INFECTED_STAGES):
                model.infector[kind][stage][group] = (
                    same_partner * exp(-recovery(given, 1 - sex, stage) * years)
                )


cdef inline double from_partners(
    const Model* model, const double* amounts, int group
) noexcept nogil:
    """The force of infection, if `amounts` of each group are infected."""
    return (
        model.incoming[0][group] * amounts[partner(group, 0)]
        + model.incoming[1][group] * amounts[partner(group, 1)]
    )


cdef inline double per_force(double force) noexcept nogil:
    """With no force of infection, nobody is an infector."""
    return 1 / force if force > 1e-200 else 0


cdef inline void find_rates(const Model* model, const State* state, Rates* rates) noexcept nogil:
    """Who-Notifies-Whom is summed over index cases here, without forming the matrix."""
    cdef int group, kind, level, index
    cdef double symptomatic, asymptomatic, notification, traced
    cdef double[GROUPS] cases
    cdef double[KINDS][GROUPS] backward, onward
    for group in range(GROUPS):
        cases[group] = infected(state, group)
        rates.susceptible[group] = model.size[group] - cases[group] - state.at[IMMUNE][group]
    for group in range(GROUPS):
        rates.force[group] = from_partners(model, cases, group)
        symptomatic = model.reach[SYMPTOMATIC][group] * state.at[SYMPTOMATIC][group]
        asymptomatic = model.reach[ASYMPTOMATIC][group] * state.at[ASYMPTOMATIC][group]
        for kind in range(KINDS):
            backward[kind][group] = per_force(rates.force[group]) * (
                symptomatic * model.infector[SYMPTOMATIC][kind][group]
                + asymptomatic * model.infector[ASYMPTOMATIC][kind][group]
            )
            onward[kind][group] = model.lasting[kind][group] * (
                symptomatic * model.moved_on[SYMPTOMATIC][group]
                + asymptomatic * model.moved_on[ASYMPTOMATIC][group]
            )
    for kind in range(KINDS):
        for group in range(GROUPS):
            notification = traced = 0
            for level in range(LEVELS):
                index = partner(group, level)
                notification += (
                    backward[kind][index] * model.incoming[group % LEVELS][index]
                    + onward[kind][index] * model.contact[group % LEVELS][index]
                )
                traced += onward[kind][index] * model.outgoing[group % LEVELS][index]
            rates.notification[kind][group], rates.traced[kind][group] = notification, traced


cdef inline void find_slope(
    const Model* model, const State* state, const Rates* rates, State* slope
) noexcept nogil:
    cdef int group, kind, stage
    cdef double exposed, notified
    for stage in range(STAGES):
        for group in range(GROUPS):
            slope.at[stage][group] = -model.leaving[stage][group] * state.at[stage][group]
    for kind in range(KINDS):
        for group in range(GROUPS):
            exposed = model.share[kind][group] * rates.susceptible[group]
            notified = (
                rates.notification[kind][group] * state.at[kind][group]
                + rates.traced[kind][group] * exposed
            )
            slope.at[kind][group] += rates.force[group] * exposed - notified
            slope.at[kind + NOTIFIED][group] += notified
    for group in range(GROUPS):
        slope.at[IMMUNE][group] += clearing(model, state, group)


cdef inline double clearing(const Model* model, const State* state, int group) noexcept nogil:
    return model.clearance[group] * (
        state.at[ASYMPTOMATIC][group] + state.at[ASYMPTOMATIC + NOTIFIED][group]
    )


cdef inline double partner_found(
    const Model* model, const State* state, const Rates* rates,
    int group, int kind, int stage, int level,
) noexcept nogil:
    """The chance that the latest partner of an index case is in this stage and at this level."""
    cdef int other = partner(group, level)
    cdef double there = state.at[stage][other]
    cdef double source = model.incoming[level][group] * there * per_force(rates.force[group])
    cdef double since = model.contact[level][group] * there
    if stage < NOTIFIED:
        since += model.outgoing[level][group] * model.share[stage][other] * rates.susceptible[other]
    return (
        model.infector[kind][stage][group] * source
        + model.moved_on[kind][group] * model.lasting[stage][group] * since
    )
