"""What the scripts share: their command line, Markdown tables, and the figures of the docs."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]


def run_parts(parts: Mapping[str, Callable[[Path], None]], usage: str) -> None:
    """Take `FOLDER [PART ...]` from the command line. By default every part runs."""
    if not sys.argv[1:] or not set(sys.argv[2:]) <= set(parts):
        raise SystemExit(usage)
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.4) -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.4, height), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False)
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def save(figure: Figure, name: str, folder: Path = FIGURES) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=110)
