"""Small integer problems by brute force."""

import itertools

import numpy as np

from support import arrays_of
from textbook import tie_order
from typed_numbers import PARTS, in_parts


class Enumeration:
    """Every whole-number point, with the share of each tolerance that it needs.

    Sums are taken in whole parts, so a row that is met as typed is met, and ties are ties.
    """

    def __init__(self, problem):
        a = self.arrays = arrays_of(problem)
        ranges = map(np.arange, a["variable_lower"], a["variable_upper"] + 1)
        self.points = points = np.array(list(itertools.product(*ranges)))
        activities = points @ in_parts(a["A"]).T
        self.shares = np.maximum(
            share(activities - in_parts(a["upper"]), in_parts(a["upper_tolerance"])),
            share(in_parts(a["lower"]) - activities, in_parts(a["lower_tolerance"])),
        )
        self.needed = self.shares.max(axis=1, initial=0)
        self.signs = np.array([-1 if o["sense"] == "max" else 1 for o in a["objectives"]])
        zs = [points @ in_parts(o["c"]) + in_parts(o.get("constant", 0)) for o in a["objectives"]]
        self.zs = self.signs * np.transpose(zs) / PARTS

    def best(self, theta, first=0):
        order = tie_order(self.arrays["objectives"], first)
        return min(
            map(tuple, self.zs[self.needed <= theta + 1e-12]),
            key=lambda z: [z[k] for k in order],
            default=None,
        )

    def goal_shares(self):
        table = in_parts(
            [self.best(t, k) for t in (1, self.needed.min()) for k in range(len(self.signs))]
        )
        for k, o in enumerate(self.arrays["objectives"]):
            is_stated, given = "aspiration" in o, o.get("tolerance")
            aspiration = (
                self.signs[k] * in_parts(o["aspiration"]) if is_stated else table[:, k].min()
            )
            if given is None:
                tolerance = 0 if is_stated else np.ptp(table[:, k])
            elif isinstance(given, str):
                tolerance = abs(aspiration) * float(given.rstrip("%")) / 100
            else:
                tolerance = in_parts(given)
            excess = in_parts(self.zs[:, k]) - aspiration
            yield share(excess, tolerance), tolerance > 0, o.get("weight", 1)


def share(excess, tolerance):
    with np.errstate(all="ignore"):
        return np.where(excess > 0, excess / tolerance, 0)
