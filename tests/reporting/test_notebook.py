"""What a notebook shows of results, figures, surveys and parameters."""

import tomllib

from IPython.core.formatters import DisplayFormatter

import ibm

from helpers import size

NAME = "<i>$x$&"


def shown(value):
    """By a notebook that has not imported pyplot."""
    return DisplayFormatter().format(value)[0]


def test_a_notebook_shows_results_a_figure_a_survey_and_parameters(results):
    assert "Prevalence among the ever-partnered" in shown(results)["text/html"]
    assert shown(results)["text/plain"].endswith("3 replicates, seed 5, in small.h5>")
    assert shown(results.plot("lorenz"))["image/png"].startswith(b"\x89PNG")
    assert ibm.load(tomllib.loads(shown(results.parameters)["text/plain"])) == results.parameters
    survey = ibm.Survey(results.table("gini"), results.table("draws"))
    assert shown(survey)["text/html"].count("<table") == 2


def test_the_view_has_the_warnings_and_the_names_and_keeps_users_text_as_text():
    trial = ibm.replay("accept", size(460, 1, 0, 1) | {"arms": {NAME: {}, "B": {}}})
    view = trial._repr_html_()
    assert "<i>" not in view and "&lt;i&gt;$x$&amp;" in view
    assert view.count("<li>") == len(trial.warnings) > 1
    assert ", ".join(trial.tables) in view and ", ".join(trial.figures) in view
