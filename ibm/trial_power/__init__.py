"""The power of a cluster-randomised trial to detect the effects in a result file."""

KINDS: tuple[str, ...] = ()  # it prints a table, and writes no result file
SHIPPED: list[tuple[str, str]] = []
SECTIONS: set[str] = set()
