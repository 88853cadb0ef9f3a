"""What a notebook shows of results, figures, surveys and parameters."""

import base64
import tomllib

from jupyter_client.manager import run_kernel

import ibm

from helpers import FIXTURES, size

NAME = "<i>$x$&"


def test_a_fresh_notebook_shows_results_a_figure_a_survey_and_parameters(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    with run_kernel() as kernel:

        def shown(cell):
            messages = []
            kernel.execute_interactive(cell, output_hook=messages.append, timeout=120)
            [data] = [each["content"]["data"] for each in messages if "data" in each["content"]]
            return data

        view = shown(f"import ibm; (run := ibm.open({str(FIXTURES / 'format-1-run.h5')!r}))")
        assert "Prevalence among the ever-partnered" in view["text/html"]
        assert view["text/plain"].endswith("in format-1-run.h5>")
        assert base64.b64decode(shown("run.plot('lorenz')")["image/png"]).startswith(b"\x89PNG")
        assert ibm.load(tomllib.loads(shown("ibm.load()")["text/plain"])) == ibm.load()
        assert (
            shown("ibm.Survey(*map(run.table, ['gini', 'draws']))")["text/html"].count("<table")
            == 2
        )


def test_the_view_has_the_warnings_and_the_names_and_keeps_users_text_as_text():
    trial = ibm.replay("accept", size(460, 1, 0, 1) | {"arms": {NAME: {}, "B": {}}})
    view = trial._repr_html_()
    assert "<i>" not in view and "&lt;i&gt;$x$&amp;" in view
    assert view.count("<li>") == len(trial.warnings) > 1
    assert ", ".join(trial.tables) in view and ", ".join(trial.figures) in view
