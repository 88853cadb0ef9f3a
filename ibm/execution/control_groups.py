"""The limits that Linux control groups put on this process, as under Slurm or in a container.

A group's limit binds all the groups inside it, so each is read from the process's own upwards.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")

# Version 2's names, and then version 1's. Above `memory.high` a process all but stops.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_MEMORY_HELD = ("anon", "total_rss")  # without cached files, which give way


def memory_limits() -> Iterator[tuple[int, int]]:
    """Each limit in bytes, and how much of it the group's processes hold."""
    for group in _groups("memory"):
        words = _words(group / "memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        held = max(int(statistics.get(name, 0)) for name in _MEMORY_HELD)
        for name in _MEMORY_LIMITS:
            yield from ((int(word), held) for word in _words(group / name) if word.isdecimal())


def cpu_quotas() -> Iterator[float]:
    """Each quota, in cores."""
    for group in _groups("cpu"):
        version_1 = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        match _words(group / "cpu.max") or version_1:
            case [quota, period] if quota.isdecimal():  # "max" and -1 mean none
                yield int(quota) / int(period)


def _groups(controller: str) -> Iterator[Path]:
    """Some may not exist: a container sees its own group at the top."""
    paths = {MOUNT: "/", MOUNT / controller: "/"}
    for line in _text(MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            paths[MOUNT] = path
        elif controller in controllers.split(","):
            paths[MOUNT / controller] = path
    for top, path in paths.items():
        own = PurePosixPath(path.lstrip("/"))
        yield from (top / group for group in (own, *own.parents))


def _words(file: Path) -> list[str]:
    return _text(file).split()


def _text(file: Path) -> str:
    with suppress(OSError):
        return file.read_text("utf-8", "surrogateescape")
    return ""
