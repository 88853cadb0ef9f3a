"""Everything in promises.txt is still there, and everything that is public is in promises.txt."""

import inspect
import json
import re
import textwrap
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from typer.main import get_command

import ibm
from ibm.cli.commands import app
from ibm.economics.schema import Economics
from ibm.evidence.settings import ScreeningSettings, TransmissionSettings
from ibm.parameters.distributions import FAMILIES
from ibm.parameters.shapes import Shape
from ibm.partner_therapy.schema import Calibration
from ibm.results.observables import OBSERVABLES
from ibm.studies import priors, targets

from every_job import BASE, JOBS, fresh
from helpers import FIXTURES

LIST = Path(__file__).with_name("promises.txt")
SCHEMAS = {
    "parameter": ibm.Parameters,
    "economics": Economics,
    "apt": Calibration,
    "fit transmission": TransmissionSettings,
    "fit screening": ScreeningSettings,
}
LABELS = ("measure", "item", "route", "rule", "intervention")  # columns whose words are ours


def with_default(name, default):
    return f"{name}={json.dumps(default, separators=(',', ':'))}"


def python():
    """Names, attributes, methods and arguments."""
    simulation = ibm.Simulation(BASE).run_to(0)
    owners = {"ibm": ibm, "ibm.fit": ibm.fit, "ibm.apt": ibm.apt, "ibm.Results": fresh("run")}
    owners |= {"ibm.Simulation": simulation, "ibm.Simulation.people": simulation.people}
    yield "ibm.Survey", ibm.Survey._fields
    yield "ibm.Parameters", [name for name in vars(ibm.Parameters) if name.startswith("to_")]
    yield "ibm.Simulation()", arguments(ibm.Simulation)
    for prefix, owner in owners.items():
        names = owner.__all__ if inspect.ismodule(owner) else dir(owner)
        yield prefix, (public := [name for name in names if not name.startswith("_")])
        for name in public:
            if inspect.isfunction(inspect.getattr_static(owner, name, None)) or (
                inspect.ismodule(owner) and inspect.isfunction(getattr(owner, name))
            ):
                yield f"{prefix}.{name}()", arguments(getattr(owner, name))


def arguments(function):
    for place, each in enumerate(inspect.signature(function).parameters.values(), start=1):
        name = each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}"
        yield name if each.default is each.empty else with_default(name, each.default)


def commands(command=None, line="ibm"):
    """Commands, their arguments and their flags."""
    command = command or get_command(app)
    positional = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        for name in [f"ARGUMENT{positional.index(each) + 1}"] if each in positional else each.opts:
            yield line, [f"{name}!" if each.required else _with_any_default(name, each.default)]
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{line} {name}")


def _with_any_default(name, default):
    return name if default is None or default is False else with_default(name, default)


def keys():
    """Those of every kind of file, with their defaults and the words that they take."""
    for kind, schema in SCHEMAS.items():
        yield from _keys_of(Shape(schema), f"{kind} ")
    for name, family in FAMILIES.items():
        yield f"distribution {name}", family.model_fields
    yield "prior distribution", priors.FAMILIES
    yield "prior scale", priors.SCALES
    yield "targets columns", (*targets.REQUIRED, *targets.OPTIONAL)
    yield "targets measure", OBSERVABLES
    for design in (fresh(name)._file.header.design() for name in JOBS):
        yield "study", design
        for section in design.keys() & {"select", "sweep", "ensemble", "calibrate"}:
            yield f"study {section}", [key for key in design[section] if "." not in key]
        for limits in design.get("calibrate", {}).get("fit", {}).values():
            yield "study calibrate.fit.KEY", limits


def _keys_of(shape, prefix):
    section = prefix.rstrip(". ")
    for name, field in shape.fields.items():
        is_plain = isinstance(field.default, str | int | float | tuple)
        yield section, [with_default(name, field.default) if is_plain else name]
        inner = Shape.of(field)
        if inner.is_named:
            yield from _keys_of(inner.inner, f"{prefix}{name}.NAME.")
        elif inner.is_pair:
            yield "EITHER, a half of a pair", inner.fields
            yield from _keys_of(inner.inner, f"{prefix}{name}.EITHER.")
        else:
            yield from _keys_of(inner, f"{prefix}{name}.")
        if get_origin(inner.type) is Literal:
            yield f"{prefix}{name} =", get_args(inner.type)


def shipped():
    yield "ibm params", re.findall(r"^  (\S+)", ibm.params(), re.MULTILINE)


def tables():
    """Of new results. A survey fit takes too long, so its stored file stands in."""
    trial = fresh("replay-ensemble")
    results = {name: fresh(name) for name in JOBS}
    results["evaluate"] = ibm.evaluate(trial, overrides={"analysis.draws": 10})
    results["apt calibrate"] = ibm.apt.calibrate(draws=200, workers=1)
    for model in ("transmission", "screening"):
        results[f"fit {model}"] = ibm.open(FIXTURES / f"format-1-fit-{model}.h5")
    for job, each in results.items():
        yield from tables_of(each, job)
    yield "power", ibm.power(trial, clusters=2, sampled=2, icc=0, trials=100)
    yield "apt solve", ibm.apt.solve("althaus-sets", workers=1)
    for kind in ("transmission", "screening"):
        counts, truth = ibm.survey(BASE, kind=kind, respondents=10)
        yield from {f"survey {kind} counts": counts, "survey truth": truth}.items()


def tables_of(results, job):
    """What any of the simulator's jobs has in common with a run is listed only under `run`."""
    run = fresh("run") if results.scenarios and job != "run" else None
    figures = [name for name in results.figures if not (run and name in run.figures)]
    summary = ["summary"] if results.scenarios else []
    for name in dict.fromkeys([*results.tables, *summary, *(f"figure:{each}" for each in figures)]):
        table, owner = results.table(name), f"{job} {name}"
        usual = _columns_of_a_run(name) if run and name in run.tables else ()
        keys = [each for each in table if results.scenarios and "." in each]
        yield owner, [each for each in table if each not in (*usual, *keys)]
        for column in table.columns.intersection(LABELS):
            is_of_targets = job.startswith("calibrate") and name != "summary"
            if not (is_of_targets or name.startswith("figure:")):
                yield f"{owner} {column} =", table[column].unique()


@cache
def _columns_of_a_run(table):
    return fresh("run").table(table).columns


GROUPS = {each.__name__: each for each in (python, commands, keys, shipped, tables)}


def promised(group):
    """By owner, its items. An indented line continues the one above."""
    section = re.search(
        rf"^\[{group}\]\n(.*?)(?=^\[|\Z)", LIST.read_text(), re.MULTILINE | re.DOTALL
    )
    lines = re.sub(r"\n +", " ", section[1]).splitlines()
    entries = (line.partition(": ") for line in lines if line and not line.startswith("#"))
    return {owner: items.split() for owner, _, items in entries}


def found(group):
    owners = defaultdict(dict)
    for owner, items in GROUPS[group]():
        owners[owner] |= dict.fromkeys(items)
    return owners


def only_in(these, those):
    """As lines of the list."""
    lines = []
    for owner, items in these.items():
        if own := [item for item in items if item not in those.get(owner, ())]:
            text = f"{owner}: {' '.join(own)}"
            options = {"break_on_hyphens": False, "break_long_words": False}
            lines += textwrap.wrap(text, 100, subsequent_indent="    ", **options)
    return "\n".join(lines)


@pytest.mark.parametrize("group", GROUPS)
def test_what_is_public_is_what_is_promised(group):
    listed, public = promised(group), found(group)
    if gone := only_in(listed, public):
        pytest.fail(
            f"Users' programs need these, which have gone or changed. Restore them:\n{gone}"
        )
    if new := only_in(public, listed):
        pytest.fail(f"Make these private, or promise them under [{group}] in {LIST.name}:\n{new}")
