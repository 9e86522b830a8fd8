"""Every numerical threshold of the methods. Those on θ and on memberships are in the same unit.

The margins of the final check, here and in lp/thresholds.py, are promises: docs/methods.md
states them.
"""

# The final check on a plan.

MEMBERSHIP_MARGIN = 3e-7
"""The most by which a membership may fall short of what is claimed for it."""
NEARLY_MET = 0.999
"""Above this membership, a miss within those units counts as none."""
PROVED_LEVEL = 1e-6
"""The most by which the duals may leave λ* above the satisfaction that is claimed."""
PROVED_OBJECTIVE = 1e-6
"""The same for z, of the goal's tolerance, or without one of the terms of z."""
STRAY_DUAL = 1e-12
"""Of all the duals together, each times its row's size: what an engine leaves in place of 0."""
SAME_SATISFACTION = 1e-5
"""Two ways to λ* that differ by more than this cannot both be right."""
CRISP_GOAL_MARGIN = 2e-9
"""Of the terms of z: a crisp goal, or the far end of a tolerance, may be met only just."""
KEPT_OBJECTIVE, KEPT_OBJECTIVE_TERMS = 1e-8, 1e-10
"""What later steps may lose of an optimum: of its value, or else of its terms."""
ROUNDINGS = 3
"""Margins by which a row with fuzzy numbers may be missed: its own, and those of its helpers."""
START_ROUNDING = 1e-6
"""Of a value in a start: by which it may miss its bound or a whole number, as solvers leave it."""
STRAY_VALUE = 1e-4
"""Of the largest variable. One that should be 0 is allowed the rounding of this size."""

# Rounding, as a part of the figure or of the terms that it sums.

DATA_NOISE = 1e-15
"""Of a figure that was found exactly, and then rounded."""
LAST_DIGITS = 1e-14
"""Of a sum that we computed ourselves."""
SOLVE_NOISE = 1e-13
"""Of a figure that comes straight from a solve."""
CARRIED_NOISE = 1e-11
"""Of a figure carried along a line, or through several solves."""
TIGHT = 1e-9
"""A row or column this near its limit is on it, and a weight this small beside others is none."""
UNLIKELY = 1e-6
"""A scenario that is no likelier than this may be lost in the rounding of a mean."""

# The unit of an objective.

SMALLEST_OBJECTIVE = 1e-20
"""Smaller costs are counted in a unit of their own."""
LARGEST_GOAL = 1e18
"""In that unit: a goal that the user gave must stay below what counts as infinite."""

# Steps in θ.

SAME_THETA = 1e-10
"""Shortfalls, breakpoints and thetas closer than this count as one."""
SAME_LEVEL = 1e-9
"""The same for levels from different solves."""
THETA_ROUNDING = 1e-12
"""Of a θ that a solve has minimised."""
THETA_MIN_NUDGES = (0.0, 1e-13, 1e-11, 1e-9, 1e-8)
"""Tried above θ_min, which rounding may put just too low."""
OVERSHOOT = 1e-7
"""A Newton step that lands this far past the crossing followed a wrong tangent."""
SLOPE_PROBES = (1e-4, 1e-6, 1e-8)
"""Steps inward from an end of the curve, to find the slope of the piece there."""
TIE_RISE = 1e-4
"""By which leximin asks tied rows to rise: clear of the tolerances, and within one piece."""

JUST_BELOW = 2e-7
"""No integer plan this far below a θ proves it least, as closely as branch and bound on θ would."""
ON_THE_LINE = 1e-8
"""Of the goal's tolerance: a z this near the goal's limit has no room left."""
CLEAR_STEP = 1e-4
"""Between two levels: a sum of levels then tells how many rows are at the higher."""
CLEAR_TOLERANCE = 1e-3
"""Of the terms of z: with a smaller tolerance, an integer solve for z says too little about θ."""

SAME_CONFIDENCE = 1e-9
"""The search for a confidence ends when it is known this well."""
NAMED_CONFIDENCE = 1e-6
"""The same, for one that is only reported. Within it, a failed solve counts as no plan."""

# Multiples of a point's own noise.

BREAKPOINT_NOISES = 100
"""A smaller bend is no breakpoint."""
EXTENSION_NOISES = 1000
"""By which a plan carried along its piece may leave the tangent."""
GOAL_NOISES = 1e4
"""By which z(1) may miss a goal that still counts as within reach."""

# Exact arithmetic, and the answers that need it.

TINY_PLAN = 0.01
"""A problem with no side or bound this large has its rows' margins scaled down with it."""
WIDE = 1e5
"""A matrix whose entries span this much is solved exactly from the start, if it is small."""
EXACT_CELLS, MOST_EXACT_CELLS = 400, 2500
"""Rows times columns: that small, and small enough for a second try."""
SENSITIVE = 1e-6
"""Of z, or of λ: an answer that the margins can move by more is flagged."""
HELD_RATE = 1e-7
"""Of its terms: a column with a larger rate stays on its bound in every plan at θ_min."""

# Answers that are plain enough to be found in a stack.

PLAIN_TOLERANCE = 1e-4
"""Of the terms of z, a goal's least tolerance; and of that, z(1)'s least room within the goal."""
CLEAR_DUAL = 1e-6
"""Of its problem's costs: a dual above this is surely not the rounding of a tie."""

# Measuring a row's rates.

RATE_STEP, RATE_LEAST_STEP = 1e-5, 1e-8
"""Of the row's terms: by which it is moved."""
RATE_THETA_STEP = 1e-4
"""Of θ, up to RATE_THETA_MOST: the most that such a move should change it by."""
RATE_THETA_MOST = 0.1
RATE_STRAIGHTNESS = 1e-3
"""Of the change in θ: how far it may be from the rate's own line."""
SAME_RATE = 1e-6
"""Of the dual: a gain and a loss this close are one rate."""
RATE_STRAY_VALUE = 1e-3
"""As STRAY_VALUE, in telling whether a column is off its bounds."""

_MOST_TREES, _SIZE_OF_TREES = 8, 2_000_000  # the latter of their matrices together


def most_trees(size: int) -> int:
    """How many solves an integer search keeps at once, by its variables, rows and nonzeros."""
    return min(max(_SIZE_OF_TREES // size, 2), _MOST_TREES)
