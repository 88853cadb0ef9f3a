"""From a group's cells to the columns and rows that each table promises."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ibm.counts import SEX_LABELS, Array
from ibm.parameters.values import YEAR
from ibm.results.cells import Tidier, as_stored, in_given_order
from ibm.results.layout import EARLY_CODES, ScenarioRecord, swept_values
from ibm.results.measures import ESTIMATES, ratio

RUN = ["scenario", "replicate", "year"]


def sweep_columns(scenarios: Sequence[ScenarioRecord]) -> dict[str, Any]:
    """A sweep's further columns, with one value for each scenario."""
    columns: dict[str, Any] = {}
    if not scenarios:
        return columns
    if scenarios[0].swept and scenarios[0].arm:
        columns["arm"] = in_given_order([scenario.arm for scenario in scenarios])
    for key, values in swept_values(scenarios).items():
        columns[key] = in_given_order(values) if isinstance(values[0], str) else np.array(values)
    return columns


def _network(cells: pd.DataFrame) -> pd.DataFrame:
    # In a file without `listed`, a sex's own bands are those that have a target.
    cells = cells[cells["listed"] > 0 if "listed" in cells else cells["target"].notna()]
    return cells[[*RUN, "sex", "ages", "people"]].assign(
        mean_partners=_per_person(cells, "total_partners"),
        target=cells["target"],
        partnered=_per_person(cells, "partnered_people"),
        concurrent=_per_person(cells, "concurrent_people"),
        new_partners=_per_person(cells, "total_new_partners"),
    )


def _formation(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[[*RUN, "sex", "ages", "type", "people", "formed"]].assign(
        asked_rate=_per_person(cells, "total_rate"), realised_rate=_per_person(cells, "formed")
    )


def _behaviour(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells[cells["people"] > 0]
    return cells[[*RUN, "sex", "partners", "people", "infected"]].assign(
        prevalence=_per_person(cells, "infected"),
        acts=_per_person(cells, "total_acts"),
        days_single=_per_person(cells, "total_days_single"),
    )


def _per_person(cells: pd.DataFrame, total: str) -> Array:
    return ratio(cells[total].to_numpy(), cells["people"].to_numpy())


def _who_notifies_whom(cells: pd.DataFrame) -> pd.DataFrame:
    index_case = [*RUN, "sex", "index_state", "index_activity"]
    totals = cells.groupby(index_case, observed=True)["notified"].transform("sum")
    return cells.assign(share=ratio(cells["notified"].to_numpy(), totals.to_numpy()))


def _discordance(cells: pd.DataFrame) -> pd.DataFrame:
    per_partnership = ratio(cells["transmissions"].to_numpy(), cells["partnerships"].to_numpy())
    return cells.assign(per_partnership=per_partnership)


def _lorenz(cells: pd.DataFrame) -> pd.DataFrame:
    columns = [*RUN, "partners", "people_share", "infection_share", "people", "infected"]
    return cells.loc[cells["people"] > 0, columns]


def _gini(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[[*RUN, "gini"]]


def _new_partners(cells: pd.DataFrame) -> pd.DataFrame:
    """Rows run from 0 to the highest number that anyone reached that year."""
    reached = cells["new_partners"].where(cells["people"] > 0, 0)
    highest = reached.groupby([cells[column] for column in RUN], observed=True).transform("max")
    return cells[cells["new_partners"] <= highest]


def _durations(cells: pd.DataFrame) -> pd.DataFrame:
    next_edge = cells["min_days"].shift(-1).astype("Int64")
    return cells[[*RUN, "cause", "min_days"]].assign(
        max_days=next_edge.where(next_edge > cells["min_days"]) - 1,
        partnerships=cells["partnerships"],
        mean_days=ratio(cells["days"].to_numpy(), cells["partnerships"].to_numpy()),
    )


def _effects(cells: pd.DataFrame) -> pd.DataFrame:
    statistics = ["median", "q25", "q75", "low", "high", "mean", "replicates"]
    estimates = [name for name in ESTIMATES if name in cells]  # files before 0.3 have none
    return cells[["scenario", "year", "measure", *statistics, "selection", *estimates]]


def _sensitivity(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.assign(runs=cells.pop("runs"), group=cells.pop("group"))


def _ensemble(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.drop(columns="changes")


def _by_target(cells: pd.DataFrame) -> pd.DataFrame:
    """A column for each word of the target's label."""
    place, codes = list(cells).index("target"), cells["target"].cat.codes.to_numpy()
    *labels, years = zip(
        *(name.split() for name in cells.pop("target").cat.categories), strict=True
    )
    columns: list[Any] = [*map(in_given_order, labels), np.array(years, np.int64)]
    for offset, name in enumerate(["measure", "sex", "ages", "year"]):
        cells.insert(place + offset, name, columns[offset][codes])
    return cells


def _partnerships(events: pd.DataFrame) -> pd.DataFrame:
    ended = events["end_day"].astype("Int64").where(events["cause"].notna())  # blank while open
    # A file without `kind` is of the targets network, where every partnership counts as steady.
    steady = pd.Categorical.from_codes(np.zeros(len(events), int), pd.Index(EARLY_CODES["kind"]))
    types = events.pop("kind") if "kind" in events else steady
    return _dated(events.assign(end_day=ended, type=types), "start_day")


def _transmissions(events: pd.DataFrame) -> pd.DataFrame:
    return _dated(events.assign(infector_sex=_sex_of(events["infector"])), "day")


def _tests(events: pd.DataFrame) -> pd.DataFrame:
    return _dated(events.assign(sex=_sex_of(events["person"])), "day")


def _recorded(events: pd.DataFrame) -> pd.DataFrame:
    return _dated(events, "day")


def _testing(cells: pd.DataFrame) -> pd.DataFrame:
    doses = cells.pop("doses")
    positivity = ratio(cells["diagnoses"].to_numpy(), cells["tests"].to_numpy())
    return cells.assign(positivity=positivity, doses=doses)


def _sex_of(people: "pd.Series[int]") -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(people % 2, pd.Index(SEX_LABELS[:2]))


def _dated(events: pd.DataFrame, day: str) -> pd.DataFrame:
    """Add the year whose rows in the other tables count the event."""
    events.insert(2, "year", np.ceil(events[day] / YEAR).astype(np.int64))
    return events


# In the order in which they are listed. Any other group follows these, as it is stored.
TABLES: dict[str, Tidier] = {
    "prevalence": as_stored,
    "network": _network,
    "lorenz": _lorenz,
    "gini": _gini,
    "new_partners": _new_partners,
    "incidence": as_stored,
    "care": as_stored,
    "testing": _testing,
    "durations": _durations,
    "formation": _formation,
    "behaviour": _behaviour,
    "cascade": as_stored,
    "who_notifies_whom": _who_notifies_whom,
    "discordance": _discordance,
    "draws": as_stored,
    "ensemble": _ensemble,
    "variance": as_stored,
    "sensitivity": _sensitivity,
    "effects": _effects,
    "selection": as_stored,
    "calibration": as_stored,
    "estimates": as_stored,
    "summary": as_stored,
    "fit": _by_target,
    "conflicts": _by_target,
    "evaluations": as_stored,
    "evaluation_values": _by_target,
    "partnerships": _partnerships,
    "transmissions": _transmissions,
    "tests": _tests,
    "recorded": _recorded,
}
