"""The words for the tables' labels."""

SEXES = {"female": "Women", "male": "Men"}

INTERVENTIONS = {
    "extra_partners_per_case": "Extra partners treated per case (absolute)",
    "partners_multiplied_by": "Partners treated multiplied by (relative)",
    "days_faster": "Days faster that partners are treated",
}
CHANGES = {  # in a sentence, with the amount
    "extra_partners_per_case": "if {:g} more partners are treated per case",
    "days_faster": "if partners are treated {:g} days sooner",
}
ACTIVITIES = {"all": "overall", "low": "low activity", "high": "high activity"}
ROUTES = {
    "proof": "Proven to fall below the lower bound",
    "rough": "Clearly out of bounds in a rough solution",
    "full": "Solved in full",
}
MEASURES = {
    "positivity": "Partner is infected",
    "partner_symptomatic_low": "Infected: symptomatic, low activity",
    "partner_symptomatic_high": "Infected: symptomatic, high activity",
    "partner_asymptomatic_low": "Infected: asymptomatic, low activity",
    "partner_asymptomatic_high": "Infected: asymptomatic, high activity",
    "share_of_notified": "Share of notified partners",
    "share_of_positive": "Share of notified, infected partners",
}


def _by_sex(name: str) -> dict[str, str]:
    return {people: name.format(sex) for sex, people in SEXES.items()}


# Each quantity's title, and the rows of the `parameters` table that belong to it.
QUANTITIES = {
    "Share with high activity": {"": "p_high"},
    "Assortativity": {"": "epsilon"},
    "New partners a year, low": {"": "c_low"},
    "New partners a year, high": {"": "c_high"},
    "Transmits, low to low": _by_sex("b_from_{}_low"),
    "Transmits, high to high": _by_sex("b_from_{}_high"),
    "Share with symptoms": _by_sex("f_{}"),
    "Days with symptoms": _by_sex("symptomatic_days_{}"),
    "Years to natural clearance": _by_sex("asymptomatic_years_{}"),
    "Years of immunity": _by_sex("immune_years_{}"),
    "Tests a year": _by_sex("tau_{}"),
    "Partners treated per case": _by_sex("phi_{}"),
}
