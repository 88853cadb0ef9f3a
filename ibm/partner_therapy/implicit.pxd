"""A linearly implicit Euler step, solved through the model's structure and not by a matrix.

The Jacobian holds the rates of notification fixed. Within a group, people then only move onward
through the stages, and groups meet only in their four incidences. So a system of 20 equations
comes down to one of two.
"""

from ibm.partner_therapy.equations cimport (
    GROUPS,
    IMMUNE,
    KINDS,
    LEVELS,
    NOTIFIED,
    STAGES,
    Model,
    Rates,
    State,
    clearing,
    from_partners,
    infected,
    partner,
    per_force,
)


cdef struct Feedback:  # the equations x = given + gain x, where each sex depends only on the other
    double gain[LEVELS][GROUPS]
    double inverse[LEVELS][LEVELS]  # for women, of one minus the gain of a round trip


cdef struct Euler:
    double stay[STAGES][GROUPS]  # how long an arrival stays, within the step
    State response  # to a unit of incidence
    double damping[GROUPS]  # of incidence, as it uses up the susceptible
    Feedback feedback


cdef inline void close_loop(Feedback* loop) noexcept nogil:
    cdef int row, column
    cdef double[LEVELS][LEVELS] trip
    for row in range(LEVELS):
        for column in range(LEVELS):
            trip[row][column] = (
                loop.gain[0][row] * loop.gain[column][partner(row, 0)]
                + loop.gain[1][row] * loop.gain[column][partner(row, 1)]
            )
    cdef double scale = 1 / ((1 - trip[0][0]) * (1 - trip[1][1]) - trip[0][1] * trip[1][0])
    for row in range(LEVELS):
        loop.inverse[row][row] = scale * (1 - trip[1 - row][1 - row])
        loop.inverse[row][1 - row] = scale * trip[row][1 - row]


cdef inline void feed_back(const Feedback* loop, double* x) noexcept nogil:
    """Replace what is given by the solution."""
    cdef int group
    cdef double[LEVELS] women
    for group in range(LEVELS):
        women[group] = x[group] + loop.gain[0][group] * x[2] + loop.gain[1][group] * x[3]
    for group in range(LEVELS):
        x[group] = loop.inverse[group][0] * women[0] + loop.inverse[group][1] * women[1]
    for group in range(LEVELS, GROUPS):
        x[group] += loop.gain[0][group] * x[0] + loop.gain[1][group] * x[1]


cdef inline void pass_on(
    const Euler* euler, const Model* model, const Rates* rates, State* flow
) noexcept nogil:
    """Replace flows into the stages by what they add to each in a step."""
    cdef int group, kind
    for kind in range(KINDS):
        for group in range(GROUPS):
            flow.at[kind][group] *= euler.stay[kind][group]
            flow.at[kind + NOTIFIED][group] = euler.stay[kind + NOTIFIED][group] * (
                flow.at[kind + NOTIFIED][group]
                + rates.notification[kind][group] * flow.at[kind][group]
            )
    for group in range(GROUPS):
        flow.at[IMMUNE][group] = euler.stay[IMMUNE][group] * (
            flow.at[IMMUNE][group] + clearing(model, flow, group)
        )


cdef inline void prepare(
    Euler* euler, const Model* model, const Rates* rates, double years
) noexcept nogil:
    cdef int group, kind, stage, level
    cdef double traced, leaving, pace = 1 / years
    cdef State* response = &euler.response
    for stage in range(STAGES):
        for group in range(GROUPS):
            leaving = rates.notification[stage][group] if stage < NOTIFIED else 0
            euler.stay[stage][group] = 1 / (pace + model.leaving[stage][group] + leaving)
    for group in range(GROUPS):
        for kind in range(KINDS):
            traced = rates.traced[kind][group] * per_force(rates.force[group])
            response.at[kind][group] = model.share[kind][group] * (1 - traced)
            response.at[kind + NOTIFIED][group] = model.share[kind][group] * traced
        response.at[IMMUNE][group] = 0
    pass_on(euler, model, rates, response)
    for group in range(GROUPS):
        euler.damping[group] = 1 / (
            1 + rates.force[group] * (infected(response, group) + response.at[IMMUNE][group])
        )
        for level in range(LEVELS):
            euler.feedback.gain[level][group] = (
                euler.damping[group] * rates.susceptible[group] * model.incoming[level][group]
                * infected(response, partner(group, level))
            )
    close_loop(&euler.feedback)


cdef inline void take_step(
    const Euler* euler, const Model* model, const Rates* rates, State* slope, State* state
) noexcept nogil:
    """`rates` are those that the step was prepared with. `slope` is used up."""
    cdef int group, stage
    cdef double[GROUPS] cases, incidence
    pass_on(euler, model, rates, slope)
    for group in range(GROUPS):
        cases[group] = infected(slope, group)
    for group in range(GROUPS):
        incidence[group] = euler.damping[group] * (
            rates.susceptible[group] * from_partners(model, cases, group)
            - rates.force[group] * (cases[group] + slope.at[IMMUNE][group])
        )
    feed_back(&euler.feedback, incidence)
    for stage in range(STAGES):
        for group in range(GROUPS):
            state.at[stage][group] += (
                slope.at[stage][group] + incidence[group] * euler.response.at[stage][group]
            )
