"""What the benchmarks share: each measurement runs in a process of its own."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

POINTS = 16
SWEEP = """--set=sweep = {\
"care.partners.probability" = [0.2, 0.3, 0.5, 0.6], \
"care.treatment.efficacy" = [0.85, 0.9, 0.95, 1]}"""


class Cost(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float


def hardware() -> str:
    processor = platform.processor()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    return f"{os.cpu_count()} cores of {processor}, with Python {platform.python_version()}"


def ibm_command(
    *arguments: object, python: str = sys.executable, flags: tuple[object, ...] = ()
) -> Cost:
    """The whole command, from starting Python to the finished result file."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        process = subprocess.Popen(
            [python, "-m", "ibm", *map(str, (*arguments, *flags))],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
    if status:
        raise SystemExit(f"ibm {' '.join(map(str, arguments))} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
