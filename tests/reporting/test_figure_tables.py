"""Every figure of every kind draws its table, and nothing else."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.patches import StepPatch

import ibm
from ibm.results.csv import write_csv

from helpers import FIXTURES, in_process, rows


def marks(axes):
    """For each line, bar or band: its arrays of coordinates."""
    for line in axes.lines:
        if line.get_label() != "Equality" and line.get_transform() is axes.transData:
            yield line.get_xydata().T
    for bars in axes.containers:
        yield [bars.datavalues]
    for patch in axes.patches:
        if isinstance(patch, StepPatch):
            yield patch.get_data()[:2]
    for each in axes.collections:
        if isinstance(each, QuadMesh) or each.get_array() is not None:
            yield [np.ravel(each.get_array()), *np.transpose(each.get_offsets())]
        elif paths := each.get_paths():
            assert isinstance(each, LineCollection) or each.get_alpha()
            yield np.concatenate([path.vertices for path in paths]).T


def guides(axes):
    """Where lines cross a whole panel."""
    return [line.get_xydata() for line in axes.lines if line.get_transform() is not axes.transData]


def are_among(values, others):
    values, others = (np.asarray(each, float) for each in (values, others))
    values, others = values[np.isfinite(values)], np.unique(others[np.isfinite(others)])
    places = np.searchsorted(others, values).clip(1, len(others) - 1)
    return (np.isclose(values, others[places]) | np.isclose(values, others[places - 1])).all()


def test_every_figure_draws_all_of_its_table_and_no_other_numbers(distinct_figures):
    checked = set()
    for name, results, figure in distinct_figures.values():
        table = results.table(f"figure:{name}")
        assert len(table) and table.columns.is_unique, name
        assert callable(figure._repr_png_)  # by which a notebook shows it
        panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        drawn = [mark for axes in panels for mark in marks(axes)]
        values = table.select_dtypes(float).drop(columns=unplotted(name, results), errors="ignore")
        everything = [
            *(array for mark in drawn for array in mark),
            *(g for a in panels for g in guides(a)),
        ]
        everything = np.concatenate([np.ravel(each) for each in everything])
        for column in values:
            assert are_among(values[column], everything), (name, column)
        known = [0, *values.to_numpy().ravel()]  # curves and bars start from 0
        for mark in drawn:
            assert any(are_among(array, known) for array in mark), name
        write_csv([table], stream := io.StringIO())
        assert stream.getvalue().count("\n") == len(table) + 1
        checked.add(name)
    assert checked >= {"behaviour", "heat_map", "sensitivity", "parameter_pairs", "plane"}


def unplotted(name, results):
    """Columns that are written as text, or that place a mark only by their order."""
    if name == "heat_map":
        return results._file.header.scenarios[0].swept
    return ["r_squared", "amount", *([name.split("_")[0]] if "contours" in name else [])]


def test_the_command_exports_a_figures_table_for_the_chosen_people(results):
    printed = in_process("export", results.path, "figure:prevalence", "--sex=male", "--ages=20-24")
    table = pd.read_csv(io.StringIO(printed))
    men = results.table("prevalence", (-3, 3), sex="male", ages="20-24").groupby("year")
    assert table["year"].tolist() == list(range(-3, 4))
    for column, share in {"median": 0.5, "q25": 0.25, "q75": 0.75}.items():
        np.testing.assert_allclose(table[column], men["prevalence"].quantile(share))


def test_the_planes_means_are_the_differences_from_the_first_arm():
    evaluation = ibm.open(FIXTURES / "format-1-evaluate.h5")
    means, outcomes = (
        rows(evaluation.table("figure:plane"), statistic="mean"),
        evaluation.table("outcomes"),
    )
    np.testing.assert_allclose(
        means["extra_cost"], rows(outcomes, measure="cost_difference")["mean"]
    )
    np.testing.assert_allclose(
        -means["qalys_gained"], rows(outcomes, measure="qalys_lost_difference")["mean"]
    )


@pytest.mark.parametrize(
    ("name", "choice", "message"),
    [
        ("figure:lorentz", {}, "no figure named 'lorentz'. Did you mean lorenz"),
        ("figure:lorenz", {"sex": "male"}, "It takes only scenario"),
        ("figure:prevalence", {"years": 1}, "comes whole"),
    ],
)
def test_what_a_figure_lacks_is_refused(results, name, choice, message):
    with pytest.raises(ibm.InputError, match=message):
        results.table(name, **choice)
