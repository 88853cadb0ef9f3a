"""The summary, its warnings, the figures and the page."""

import re
import shutil
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest

import ibm

from helpers import NO_CARE, NO_INFECTION, SMALL, rows, simulate, size


def test_the_summary_sets_realised_partners_beside_the_target(results):
    men = rows(results.table("network", (0, 3)), sex="male", ages="40-49")
    assert f"{men['mean_partners'].mean():.2f} (1.20)" in results.summary()


def test_the_published_model_raises_each_of_its_caveats():
    warnings = " ".join(simulate(size(23_000, 10, 5, 5)).warnings)
    for caveat in (
        "depends on population size",
        "The network oscillates",
        "Men's partner targets are not met",
        "survey found 4.6%",
        "Recall decides what testing achieves",
    ):
        assert caveat in warnings
    assert "Women's" not in warnings


def test_a_run_that_shows_none_of_them_raises_none():
    quiet = size(92_000, study=1) | NO_CARE | NO_INFECTION | {"network.partners_last_year": 0}
    assert simulate(quiet).warnings == []


def test_the_prevalence_figure_draws_the_tables_medians(results):
    women = rows(results.table("prevalence", (-3, 3)), sex="female", ages="16-29")
    [line] = [
        line for line in results.plot("prevalence").axes[0].lines if line.get_label() == "Women"
    ]
    np.testing.assert_allclose(line.get_ydata(), women.groupby("year")["prevalence"].median())


def test_the_lorenz_figure_runs_from_corner_to_corner(results):
    points = results.plot("lorenz").axes[0].lines[-1].get_xydata()
    assert points[[0, -1]].tolist() == [[0, 0], [1, 1]]


def test_a_misspelt_figure_gets_the_nearest(results):
    with pytest.raises(ibm.InputError, match="Did you mean lorenz"):
        results.plot("lorentz")


def test_the_page_is_self_contained_and_keeps_users_text_as_text(no_figures):
    Path("<b>é&.toml").write_text('base = "accept-published"')
    page = ibm.report(ibm.run("<b>é&.toml", SMALL), "page.html").read_text("utf-8")
    assert "<h1>&lt;b&gt;é&amp;</h1>" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "depends on population size" in page


def test_a_report_replaces_nothing_unasked_and_never_its_own_results(results):
    shutil.copy(results.path, "mine.h5")
    Path("mine.html").write_text("precious")
    with pytest.raises(ibm.InputError, match="--overwrite"):
        ibm.report("mine.h5")
    with pytest.raises(ibm.InputError, match="is the result file itself"):
        ibm.report("mine.h5", "mine.h5", overwrite=True)
    assert Path("mine.html").read_text() == "precious"


def test_the_users_matplotlib_settings_neither_reach_the_page_nor_are_changed(results, monkeypatch):
    [infection, *_] = results._contents.sections()
    only_lorenz = infection._replace(pictures=infection.pictures[-1:], tables=list)
    monkeypatch.setattr(results._contents, "sections", lambda: [only_lorenz])
    usual = ibm.report(results, "usual.html").read_text("utf-8")
    settings = {"text.usetex": True, "font.size": 30, "savefig.bbox": "tight", "axes.grid": True}
    with mpl.rc_context(settings):
        assert ibm.report(results, "page.html").read_text("utf-8") == usual
        assert {key: mpl.rcParams[key] for key in settings} == settings
        label = results.plot("lorenz").axes[0].xaxis.label
    assert (label.get_fontsize(), label.get_usetex()) == (30, False)


def test_a_legend_of_long_names_fits_its_figure():
    arms = {f"{letter * 5}-partners": {} for letter in "mwxyz"}
    figure = ibm.replay("accept", size(100) | {"arms": arms}).plot("arms")
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
