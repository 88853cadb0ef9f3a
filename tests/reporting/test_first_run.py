"""The command's last words: a line for each known property, and what to try next."""

import re
import shlex
from pathlib import Path

import pytest

import ibm
from ibm.cli.next_steps import next_steps
from ibm.parameters.cautions import cautions, is_note

from helpers import as_flags, in_process, invoked, size, write

SHORT = size(1380, 12, 0, 1)
RECALL = "care.testing.annual_recall"


def notes(results):
    return list(filter(is_note, results.warnings))


def suggested(printed):
    lines = printed.partition("Try next:\n")[2].splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines]


def test_a_run_ends_with_a_line_for_each_known_property_and_then_commands_that_work(
    no_figures,
):
    done = invoked("run", "-o", "my run.h5", *as_flags(SHORT))
    lines = [line for line in done.stderr.splitlines() if line.startswith("Note: ")]
    assert [line.split()[1:3] for line in lines[:2]] == [["The", "network"], ["Men's", "partner"]]
    assert "Recall" in lines[-1] and max(map(len, lines)) <= 80
    assert done.output.index("Try next:") > done.output.index(lines[-1])
    assert [command[:2] for command in suggested(done.stdout)] == [
        [name, "my run.h5"] for name in ("report", "export", "params")
    ]
    for command in suggested(done.stdout):
        in_process(*command)
    again = in_process("run", "-o", "my run.h5", "--resume", *as_flags(SHORT))
    in_process(*suggested(again)[0])  # though its page now exists


def test_the_commands_after_a_trial_work(no_figures):
    write("trial.toml", 'base = "britain"\n[arms.A]\n[arms.B]\ncare.testing.coverage = 0.5')
    commands = suggested(in_process("replay", "trial.toml", *as_flags(size(460, 1, 0, 1))))
    assert [command[0] for command in commands] == ["report", "evaluate", "power"]
    for command in [commands[2], *suggested(in_process(*commands[1]))]:
        assert in_process(*command)


def test_every_kind_is_told_of_a_table_that_it_has(every_kind):
    files = {"Results": Path("a.h5"), "Parameters": Path("a-fitted.toml")}
    for results in every_kind.values():
        commands = suggested(next_steps(results, files))
        assert 2 <= len(commands) <= 3
        assert all(len(results.table(each[2])) for each in commands if each[0] == "export")


def test_an_arm_that_changes_the_keys_behind_a_note_gets_the_full_warning():
    arms = {"A": {}, "B": {RECALL: 1}, "C": {"network.partners_last_year.male.50-59": 2}}
    trial = ibm.replay("accept", SHORT | {"arms": arms})
    for arm, words in {"B": "annual_recall is 1", "C": "Break-ups to meet the targets"}.items():
        [warning] = [text for text in trial.warnings if words in text]
        assert warning.startswith(f"In arm {arm}: ")
    assert re.search("oscillates.*Recall", " ".join(notes(trial)))


@pytest.mark.parametrize(
    "change",
    [
        {f"from_year.0.{RECALL}": 1},
        {"ensemble": {RECALL: {"distribution": "uniform", "low": 0, "high": 1}}},
    ],
)
def test_so_does_a_timed_change_or_an_ensemble(change):
    results = ibm.run("accept", size(92, 1, 0, 1) | change)
    assert any("The paper describes no recall" in text for text in results.warnings)
    assert "Recall" not in " ".join(notes(results))


def test_a_year_that_the_run_never_reaches_is_in_the_files_warnings():
    ibm.run("britain", size(92, 1, 0, 1) | {"care.testing.coverage.16": 0.3}, output="late.h5")
    assert any("never reaches year 16" in text for text in ibm.open("late.h5").warnings)


def test_a_yearly_record_may_outlast_the_run_but_a_later_change_is_warned_of():
    assert not list(cautions(ibm.load("england-calibration")))
    later = {"care.treatment.efficacy": {"2000": 0.9, "2013": 1, "between": "steps"}}
    [warning] = cautions(ibm.load("england-calibration", later))
    assert "what is set for 2013 has no effect" in warning


def test_a_table_of_rates_is_described_in_a_few_words():
    rates = {"male": {"16-59": 0.25}, "female": {f"{age}": age / 100 for age in range(16, 26)}}
    study = size(92, 1, 0, 1) | {"programmes.p": {"action": "test", "rate": rates}}
    assert (
        "rate.female = a table of 10 values (0.16 to 0.25)" in ibm.run("britain", study).summary()
    )


@pytest.mark.parametrize("preset", ["england", "australia", "britain"])
def test_a_preset_with_a_rough_fit_says_so(preset):
    results = ibm.run(preset, {"population.size": 460})
    expected = f"{preset} may overstate testing's effect (see docs/england-australia.md)."
    assert notes(results) == [expected] * (preset != "britain")
