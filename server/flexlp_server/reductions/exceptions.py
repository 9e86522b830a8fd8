"""At most so many limits use their tolerance: each gets a binary column that allows it."""

from __future__ import annotations

import numpy as np

from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.soft_sides import SoftSides


class Exceptions(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return setting.exceptions is not None

    def reduced(self) -> Reduced:
        most, origin = self.setting.exceptions or 0, self.before.origin
        sides = SoftSides(self.before, np.ones(origin.count, bool))
        if (count := len(sides.limits)) <= most and not self.setting.counts_exceptions:
            return self.before
        more, costs = Extension(self.before), [np.ones(count)] * self.setting.counts_exceptions
        allowed = more.columns(count, *costs, upper=min(most, 1.0), integer=most > 0)
        sides.copy_to(more, allowed, sides.tolerances)
        more.put(more.definitions(1, upper=float(most)).repeat(count), allowed, 1.0)
        return more.done()
