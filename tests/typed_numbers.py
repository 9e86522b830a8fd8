"""Numbers as planners have them, for every generator of random problems.

They are exact fractions, so that a row can be met exactly as typed and only nearly in floats.
"""

from fractions import Fraction

import numpy as np

KINDS = ("whole", "decimals", "thirds", "magnitudes")
PARTS = 3 * 10**7  # of 1: every number of a small problem is a whole number of these


class Numbers:
    """Of one kind, which is drawn unless given."""

    def __init__(self, random, kind=None):
        self.random, self.kind = random, kind or KINDS[random.integers(len(KINDS))]

    def chance(self, share):
        return self.random.random() < share

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def between(self, low, high):
        parts = {"whole": 1, "thirds": 3}.get(self.kind) or self.pick(10, 10, 100)
        return Fraction(self.whole(low * parts, high * parts), parts)

    def array(self, low, high, shape):
        """Still fractions: `floats` rounds them, once their sums are taken."""
        drawn = [self.between(low, high) for _ in range(np.prod(shape))]
        return np.array(drawn, object).reshape(shape)

    def magnitudes(self, count, least=-1, most=1):
        return np.array([self.magnitude(least, most) for _ in range(count)], object)

    def magnitude(self, least=-2, most=3):
        """A unit for a row, a column or one entry."""
        return Fraction(10) ** self.whole(least, most) if self.kind == "magnitudes" else 1

    def plan(self, integers, low=0, high=9):
        """A value for each variable, many of them 0."""
        draws = (self.whole if whole else self.between for whole in integers)
        return [0 if self.chance(0.35) else draw(low, high) for draw in draws]

    def slack(self, most=4):
        """Of a row at a known plan: most often none."""
        return 0 if self.chance(0.65) else self.between(0, most)


def floats(value):
    """A document with its fractions rounded, as reading them from a file would."""
    if isinstance(value, dict):
        return {key: floats(each) for key, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [floats(each) for each in value]
    if isinstance(value, np.ndarray):
        return value.astype(float)
    return float(value) if isinstance(value, Fraction) else value


def as_typed(value):
    """The fraction that a float was rounded from."""
    in_thirds = Fraction(round(Fraction(value) * 900), 900)
    return in_thirds if float(in_thirds) == value else Fraction(str(value))


def in_parts(values):
    """Whole numbers, on which the sums and comparisons of floats are exact."""
    parts = np.multiply(values, PARTS, dtype=float)
    assert np.allclose(parts, parts.round(), rtol=1e-14, atol=0), values
    return parts.round()
