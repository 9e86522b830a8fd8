"""Small integer problems by brute force."""

import itertools

import numpy as np

from support import arrays_of


class Enumeration:
    """Every whole-number point, with the share of each tolerance that it needs."""

    def __init__(self, problem):
        a = self.arrays = arrays_of(problem)
        ranges = map(np.arange, a["variable_lower"], a["variable_upper"] + 1)
        points = np.array(list(itertools.product(*ranges)))
        self.points = points
        activities = points @ a["A"].T
        self.shares = np.maximum(
            share(activities - a["upper"], a["upper_tolerance"]),
            share(a["lower"] - activities, a["lower_tolerance"]),
        )
        self.needed = self.shares.max(axis=1, initial=0)
        self.signs = np.array([-1 if o["sense"] == "max" else 1 for o in a["objectives"]])
        self.zs = (
            self.signs
            * np.array([points @ o["c"] + o.get("constant", 0) for o in a["objectives"]]).T
        )

    def best(self, theta, first=0):
        return min(
            map(tuple, self.zs[self.needed <= theta + 1e-12]),
            key=lambda z: (z[first], *z),
            default=None,
        )

    def goal_shares(self):
        table = np.array(
            [self.best(t, k) for t in (1, self.needed.min()) for k in range(len(self.signs))]
        )
        for k, o in enumerate(self.arrays["objectives"]):
            aspiration = self.signs[k] * o["aspiration"] if "aspiration" in o else table[:, k].min()
            tolerance = o.get("tolerance", 0 if "aspiration" in o else np.ptp(table[:, k]))
            if isinstance(tolerance, str):
                tolerance = abs(aspiration) * float(tolerance.rstrip("%")) / 100
            yield share(self.zs[:, k] - aspiration, tolerance), tolerance > 0, o.get("weight", 1)


def share(excess, tolerance):
    with np.errstate(all="ignore"):
        return np.where(excess > 0, excess / tolerance, 0)
