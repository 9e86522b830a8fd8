"""The methods of docs/methods.md, one per file."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from flexlp._core.enums import Method
from flexlp_server.methods.additive import Additive
from flexlp_server.methods.compensatory import Compensatory
from flexlp_server.methods.improved import improved
from flexlp_server.methods.leximin import leximin
from flexlp_server.methods.two_phase import two_phase
from flexlp_server.methods.weighted_max_min import WeightedMaxMin
from flexlp_server.methods.zimmermann import zimmermann
from flexlp_server.search.merit import Merit
from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


class Definition(NamedTuple):
    merit: Merit
    steps: Callable[[Search], Region] = Search.best_score


@lru_cache(maxsize=32)
def definition(method: Method, efficient: bool, gamma: float) -> Definition:
    match method:
        case Method.IMPROVED:
            return Definition(Merit(objectives_next=True), partial(improved, efficient=efficient))
        case Method.ZIMMERMANN:
            return Definition(Merit(objectives_next=True), zimmermann)
        case Method.TWO_PHASE:
            return Definition(Merit(), two_phase)
        case Method.LEXIMIN:
            return Definition(Merit(is_leximin=True), leximin)
        case Method.ADDITIVE:
            return Definition(Additive())
        case Method.COMPENSATORY:
            return Definition(Compensatory(gamma=gamma))
        case Method.WEIGHTED_MAX_MIN:
            return Definition(WeightedMaxMin())
