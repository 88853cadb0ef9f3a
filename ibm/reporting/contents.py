"""What each kind of job shows: its figures, its summary, and its page's sections."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ibm.reporting import summary
from ibm.reporting.digest import Digest
from ibm.reporting.text import TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS_IN_A_SUMMARY = 24
ROWS_ON_A_PAGE = 500


class Section(NamedTuple):
    title: str
    figures: list[Callable[[Digest], "Figure"]]
    tables: list[Callable[[Digest], list[TextTable] | TextTable]]
    wide: bool = False  # whether its tables need the whole page
    text: Sequence[str] = ()


def summary_text(digest: Digest) -> str:
    parts: list[object] = [f"{digest.results.name}: {summary.headline(digest)}"]
    if digest.results.kind == "sweep":
        parts.append(summary.response_table(digest, ROWS_IN_A_SUMMARY))
    elif digest.results.kind == "calibrate":
        parts += [summary.estimates_table(digest), summary.fit_table(digest)]
        parts.append("\n".join([*summary.outcome_lines(digest), summary.gini_line(digest)]))
    elif digest.results.kind == "replay":
        parts += summary.effects_tables(digest)
    else:
        parts += [summary.prevalence_table(digest), summary.partners_table(digest)]
        parts.append(summary.gini_line(digest))
    return "\n\n".join(map(str, parts))


def sections(digest: Digest) -> list[Section]:
    from ibm.reporting import calibration, figures, sweep, trial  # Matplotlib is slow to import

    kind, of, own = digest.results.kind, "", []
    has_arms = "effects" in digest.results.tables
    arms_table = [summary.arms_table] if has_arms else []
    if kind == "replay":
        drawn = [trial.arms, trial.effects, trial.infections_averted]
        own.append(Section("Arms", [*drawn], [summary.effects_tables, *arms_table], wide=True))
    if kind == "sweep":
        drawn = [sweep.response, *[sweep.heat_map] * (len(digest.swept_keys) == 2)]
        drawn += [sweep.effect_response] * has_arms
        tables = [lambda digest: summary.response_table(digest, ROWS_ON_A_PAGE)]
        own.append(Section("Response", [*drawn], [*tables], wide=True))
    if own:
        of = f" in {'arm ' * (kind == 'replay')}{digest.scenario}, all replicates"
    if kind == "calibrate":
        of = " at the best point, on fresh seeds"
        drawn = [calibration.parameter_paths, calibration.objective, calibration.fit]
        tables = [summary.estimates_table, summary.fit_table]
        own.append(Section("Calibration", [*drawn], [*tables], True, summary.outcome_lines(digest)))
    return [
        *own,
        Section(
            f"Infection{of}",
            [figures.prevalence, figures.prevalence_by_age, figures.lorenz],
            [summary.prevalence_table, summary.draws_table],
        ),
        Section(
            f"Network{of}",
            [figures.partners, figures.partnered, figures.durations],
            [summary.network_table],
        ),
        Section(f"Care{of}", [], [summary.care_table]),
    ]


def figures_by_name(digest: Digest) -> dict[str, Callable[[Digest], "Figure"]]:
    return {draw.__name__: draw for section in sections(digest) for draw in section.figures}
