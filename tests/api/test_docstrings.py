"""Every public function spells out its arguments, explains each, and has an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import ibm

from helpers import SMALL

OWNERS = [(ibm, ibm.__all__), (ibm.fit, ibm.fit.__all__), (ibm.apt, ibm.apt.__all__)]
OWNERS += [(ibm.Results, [name for name in vars(ibm.Results) if not name.startswith("_")])]
PUBLIC = [getattr(owner, name) for owner, names in OWNERS for name in names]
FUNCTIONS = list(filter(inspect.isfunction, PUBLIC))

each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return ibm.run("accept", SMALL, output=tmp_path_factory.mktemp("examples") / "accept.h5").path


@each_function
def test_each_argument_is_named_and_explained(function):
    arguments = inspect.signature(function).parameters
    assert not any(each.kind is each.VAR_KEYWORD for each in arguments.values())
    prose, _ = inspect.getdoc(function).split("Example:")
    explained = re.findall(r"^    (\w+): \S", prose, re.MULTILINE)
    assert explained == [name for name in arguments if name != "self"]


@each_function
def test_the_example_runs(function, stored, reused_figures):
    shutil.copy(stored, "accept.h5")
    [example] = doctest.DocTestFinder().find(function, globs={"ibm": ibm})
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed
