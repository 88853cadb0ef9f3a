"""What is done to each parameter set, without the GIL."""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, pow

from ibm.partner_therapy.equations cimport (
    GROUPS,
    IMMUNE,
    INFECTED_STAGES,
    KINDS,
    LEVELS,
    STAGES,
    Inputs,
    Model,
    Rates,
    State,
    find_rates,
    find_slope,
    infected,
    partner_found,
    set_notification,
    set_transmission,
)
from ibm.partner_therapy.implicit cimport Euler, Feedback, close_loop, feed_back, prepare, take_step

cdef enum:
    HIGHEST_ORDER = 8

# Errors count against a group's own infections, however few, down to this many.
cdef double NEGLIGIBLE = 1e-60
cdef double FIRST_STEP_YEARS = 0.05
cdef double SHORTEST_STEP_YEARS = 1e-30


cdef struct Method:
    int order
    int most_steps
    double tolerance
    double weight[HIGHEST_ORDER]


def advance(
    const double[:, ::1] sets,
    const double[:, :, ::1] states,
    double years,
    double tolerance,
    int order,
    int most_steps,
):
    """The states after some years, by set, stage and group. NaN where the integrator fails."""
    check_shapes(sets, states)
    if not 2 <= order <= HIGHEST_ORDER:
        raise ValueError(f"the order must be from 2 to {HIGHEST_ORDER}")
    cdef Method method = extrapolation(order, tolerance, most_steps)
    cdef Model model
    cdef Py_ssize_t row
    result = np.array(states)
    cdef double[:, :, ::1] ends = result
    with nogil:
        for row in range(sets.shape[0]):
            set_transmission(&model, <const Inputs*>&sets[row, 0])
            set_notification(&model, <const Inputs*>&sets[row, 0])
            if not integrate(&method, &model, <State*>&ends[row, 0, 0], years):
                ends[row, :, :] = NAN
    return result


def who_notifies_whom(const double[:, ::1] sets, const double[:, :, ::1] states):
    """The partners reached a year, by the index case's sex, kind and level; and for each of
    those, the chance that the partner is in each infected stage and at each level."""
    check_shapes(sets, states)
    cdef Model model
    cdef Rates rates
    cdef const State* state
    cdef Py_ssize_t row
    cdef int group, kind, stage, level
    cdef double[:, :, :, ::1] flows = np.empty((sets.shape[0], 2, KINDS, LEVELS))
    cdef double[:, :, :, :, :, ::1] chances = np.empty((*np.shape(flows), INFECTED_STAGES, LEVELS))
    with nogil:
        for row in range(sets.shape[0]):
            state = <const State*>&states[row, 0, 0]
            set_transmission(&model, <const Inputs*>&sets[row, 0])
            set_notification(&model, <const Inputs*>&sets[row, 0])
            find_rates(&model, state, &rates)
            for group in range(GROUPS):
                for kind in range(KINDS):
                    flows[row, group // LEVELS, kind, group % LEVELS] = (
                        model.reach[kind][group] * state.at[kind][group]
                    )
                    for stage in range(INFECTED_STAGES):
                        for level in range(LEVELS):
                            chances[row, group // LEVELS, kind, group % LEVELS, stage, level] = (
                                partner_found(&model, state, &rates, group, kind, stage, level)
                            )
    return np.asarray(flows), np.asarray(chances)


def ceiling(const double[:, ::1] sets, double years, double decay):
    """A prevalence that each group cannot exceed after some years, from any start at all.

    It is infinite unless infection falls by `decay` a year even with everyone susceptible and
    nobody notified. docs/partner-therapy.md has the proof.
    """
    check_shapes(sets, None)
    cdef Model model
    cdef Py_ssize_t row
    cdef int group
    cdef double[GROUPS] peak
    cdef bint bounded
    cdef double fall = exp(-decay * years)
    cdef double[:, ::1] highest = np.empty((sets.shape[0], GROUPS))
    with nogil:
        for row in range(sets.shape[0]):
            set_transmission(&model, <const Inputs*>&sets[row, 0])
            bounded = find_peaks(&model, decay, peak)
            for group in range(GROUPS):
                highest[row, group] = fall * peak[group] if bounded else INFINITY
    return np.asarray(highest)


cdef bint find_peaks(const Model* model, double decay, double* peak) noexcept nogil:
    """Bound prevalence times exp(decay t) over all time, if that can be done."""
    cdef Feedback loop
    cdef int group, kind, level
    cdef double duration
    for group in range(GROUPS):
        duration, peak[group] = 0, 1
        for kind in range(KINDS):
            if model.leaving[kind][group] <= decay:
                return False
            duration += model.share[kind][group] / (model.leaving[kind][group] - decay)
        for level in range(LEVELS):
            loop.gain[level][group] = duration * model.incoming[level][group] * model.size[level]
    close_loop(&loop)
    feed_back(&loop, peak)
    # The solution is positive exactly when the gain's spectral radius is below 1.
    return peak[0] > 0 and peak[1] > 0 and peak[2] > 0 and peak[3] > 0


cdef int check_shapes(const double[:, ::1] sets, const double[:, :, ::1] states) except -1:
    if sets.shape[1] * sizeof(double) != sizeof(Inputs):
        raise ValueError("sets need one column for each input")
    if states is not None and np.shape(states) != (sets.shape[0], STAGES, GROUPS):
        raise ValueError("states need a stage and a group for each set")
    return 0


cdef Method extrapolation(int order, double tolerance, int most_steps) noexcept:
    """Weights that take the outcomes of 1, 2, 3... Euler steps to that of infinitely many."""
    cdef Method method
    cdef int one, other
    method.order, method.tolerance, method.most_steps = order, tolerance, most_steps
    for one in range(order):
        method.weight[one] = 1
        for other in range(order):
            if other != one:
                method.weight[one] *= (one + 1.0) / (one - other)
    return method


cdef bint integrate(
    const Method* method, const Model* model, State* state, double years
) noexcept nogil:
    """Whether it reached the end."""
    cdef State reached
    cdef double error, step = FIRST_STEP_YEARS
    for _ in range(method.most_steps):
        step = min(step, years)
        error = try_step(method, model, state, step, &reached)
        if error <= 1:
            state[0] = reached
            years -= step
            if years == 0:
                return True
        step *= min(5.0, max(0.2, 0.85 * pow(error, -1.0 / method.order)))
        if step < SHORTEST_STEP_YEARS:  # as when it starts from the NaN of an earlier failure
            break
    return False


cdef double try_step(
    const Method* method, const Model* model, const State* start, double years, State* end
) noexcept nogil:
    """Fill `end`, and give its estimated error as a multiple of the tolerance."""
    cdef Rates frozen, rates
    cdef State first_slope, slope, state, error
    cdef Euler euler
    cdef int parts, stage, group
    cdef double weight, change, error_weight
    find_rates(model, start, &frozen)
    find_slope(model, start, &frozen, &first_slope)
    end[0] = start[0]
    for stage in range(STAGES):
        for group in range(GROUPS):
            error.at[stage][group] = 0
    for parts in range(1, method.order + 1):
        prepare(&euler, model, &frozen, years / parts)
        state, slope = start[0], first_slope
        take_step(&euler, model, &frozen, &slope, &state)
        for _ in range(parts - 1):
            find_rates(model, &state, &rates)
            find_slope(model, &state, &rates, &slope)
            take_step(&euler, model, &frozen, &slope, &state)
        weight = method.weight[parts - 1]
        error_weight = weight / parts  # the difference from the order below
        for stage in range(STAGES):
            for group in range(GROUPS):
                change = state.at[stage][group] - start.at[stage][group]
                end.at[stage][group] += weight * change
                error.at[stage][group] += error_weight * change
    return relative_size(&error, end) / method.tolerance


cdef double relative_size(const State* error, const State* state) noexcept nogil:
    cdef int group, stage
    cdef double cases, immune, size, worst = 0
    for group in range(GROUPS):
        size, cases = 0, fabs(infected(state, group)) + NEGLIGIBLE
        for stage in range(INFECTED_STAGES):
            size += fabs(error.at[stage][group])
        immune = fabs(state.at[IMMUNE][group])
        size = size / cases + fabs(error.at[IMMUNE][group]) / (cases + immune)
        if isnan(size):
            return INFINITY
        worst = max(worst, size)
    return worst
