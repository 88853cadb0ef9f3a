"""What commands have in common, apart from their flags."""

import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ibm.cli.next_steps import next_steps
from ibm.errors import ModelWarning

if TYPE_CHECKING:
    from ibm import Results


def new_group(**settings: Any) -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        **settings,
    )


def postpone_numpy_extras() -> None:
    """SciPy imports all of NumPy. Its Fortran and testing tools are a tenth of a job's start-up."""
    import numpy

    for name in {"f2py", "testing"} - vars(numpy).keys():
        if (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            vars(numpy)[name] = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[spec.name])


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from ibm.parameters import parse_assignments

    return parse_assignments(assignments or [])


def named_after(source: str) -> Path:
    """The output, if none is given."""
    return Path(f"{Path(source).stem}.h5")


def announce(
    results: "Results", files: dict[str, Path], quiet: bool, raised: Iterable[str] = ()
) -> None:
    """`files` were written. `raised` are the job's warnings, which its results may not hold."""
    if not quiet:
        written = "".join(f"{title}: {path}\n" for title, path in files.items())
        print(f"{results.summary()}\n\n{written}", flush=True)
    _print_warnings(texts := dict.fromkeys([*raised, *results.warnings]))
    if not quiet:
        print("\n" * bool(texts) + next_steps(results, files), flush=True)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back each `ModelWarning`, and list its text once. Other warnings appear as usual."""
    texts: list[str] = []
    with warnings.catch_warnings(action="always", category=ModelWarning):
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if not issubclass(category, ModelWarning):
                show(message, category, *rest)
            elif str(message) not in texts:
                texts.append(str(message))

        warnings.showwarning = collect  # type: ignore[assignment]
        yield texts


@contextmanager
def warnings_afterwards() -> Iterator[None]:
    """Print each of the model's warnings once, below the command's results."""
    with collected_warnings() as texts:
        yield
    sys.stdout.flush()
    _print_warnings(texts)


def _print_warnings(texts: Iterable[str]) -> None:
    from ibm.parameters.cautions import is_note

    width = min(100, shutil.get_terminal_size().columns) if sys.stderr.isatty() else sys.maxsize
    for warning in texts:
        text = f"{'Note' if is_note(warning) else 'Warning'}: {warning}"
        print(textwrap.fill(text, width, subsequent_indent="  "), file=sys.stderr, flush=True)
