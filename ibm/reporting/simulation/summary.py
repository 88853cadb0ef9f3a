"""The numbers that the answer, the summary, the warnings and the page all draw on."""

from functools import cached_property

from ibm.reporting.simulation.comparison import Comparison
from ibm.reporting.simulation.means import Means
from ibm.reporting.simulation.scope import Scope


class Summary(Scope):
    """Each number is worked out once, and only if it is asked for."""

    @cached_property
    def means(self) -> Means:
        return Means(self)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self)
