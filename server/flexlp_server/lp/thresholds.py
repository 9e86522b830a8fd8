"""Every numerical threshold of this layer. Unless said otherwise they apply to a scaled program.

They must keep this order, or a right answer fails its check and a wrong one passes:

    ROUNDING < ENGINE_TOLERANCE < LOOSE_TOLERANCE < FEASIBILITY, OPTIMALITY
"""

# What arithmetic does to a figure.

ROUNDING = 1e-11
"""Of the sum of a dot product's terms: what a basis of ordinary condition leaves in it."""
DUST = 1e-14
"""A dual or a rate this small is 0, whatever surrounds it."""
DATA_ROUNDING = 1e-15
"""Of its terms: an exact dual this small comes from the rounding of the data."""
TYPED_DIGITS = 14
"""A number with more was computed, and so is rounded."""
SWAMPED = 0.01
"""Of a row's usual terms, or of a cost: a plan or duals with more rounding say nothing of it."""
BOUND_ROUNDING = 1e-13
"""Of a known solution's value: it is on a bound that is nearer than this."""
ACTIVITY_ROUNDING = 5e-14
"""The same for a row, of the sum of its terms."""
ACTIVITY_ROUNDING_AS_MARGIN = 0.005
"""The part of that which a step may add to a row's miss: about one unit in the last place."""

# What the engines are asked for.

ENGINE_TOLERANCE = 1e-9
"""The usual one. A distance or a dual below it is no evidence, since the engine ignored it."""
LOOSE_TOLERANCE = 2e-8
"""For a program that no engine solves at the usual one."""
GLOP_FINEST_PRIMAL, GLOP_FINEST_DUAL = 1e-11, 1e-12
"""Below these GLOP stalls."""
HIGHS_FINEST = 1e-10
"""HiGHS refuses a lower one."""
HIGHS_COST_MAGNIFIER = 1024.0
"""Larger costs have the effect of a finer dual tolerance."""
INTEGER_TOLERANCE, INTEGER_LOOSE_TOLERANCE = 1e-8, 1e-7
"""Branch and bound at the usual tolerance cuts off optima, so that is only its second try."""
INTEGER_GAP = 1e-9
"""At which branch and bound stops."""
TIME_FOR_A_PROOF = 60.0
"""Seconds. Under a shorter limit, good plans early count for more than a quick proof."""
ENGINE_INFINITY = 1e30
"""Above any number that scaling can make of a valid one."""

# What an answer must meet.

FEASIBILITY = 1e-7
"""The most by which a row may be missed."""
OPTIMALITY = 1e-7
"""The most that any move may gain, per unit and of the objective. Also a proved integer gap."""
MARGIN_PER_SOLVE = 0.5
"""The part of a row's own margin that one solve may use, so that a later step has some left."""
MARGINS_TRIED = (0.0, 0.5, 1.0)
"""Shares of their margins within which a point is sought, before rows are said to conflict."""
SMALL_COST_OPTIMALITY = 0.01
"""Of a column's own cost, so that a cost far below the others still counts."""
CAREFUL_DUAL = 1e-12
"""On a second try, a dual counts from here rather than from ENGINE_TOLERANCE."""
CERTIFICATE_ROUNDING = 1e-12
"""Of the terms of a proof of infeasibility or of a ray."""

# Our own pivots.

LEAST_PIVOT = 1e-9
"""A smaller entry of the tableau is taken for rounding."""
PIVOT_OVERSHOOT = 1e-10
"""By which a value may pass its bound, or a rate 0, for the sake of a larger pivot."""
PIVOT_AGREEMENT = 1e-6
"""Of a pivot: if its row and its column differ by more, the factors are not to be trusted."""

# The margin of a row, in the user's units.

ROW_MARGIN = 1e-7
"""By which a row may be missed, where its largest coefficient is at least 1."""
BOUND_MARGIN = 1e-9
"""Of a row's bound, on top of that."""
SUM_ULPS = 3
"""Units in the last place of the sum of a row's terms, which no solver can do better than."""

# Big-M rows. These compare an integer's coefficient with the usual size of the row's other terms.

M_WORTH_TIGHTENING = 1e4
M_UNTRUSTED = 1e6
"""From here, branch and bound can cut off the optimum and leave no trace."""
M_TRIAL = 1e3
"""The multiple of their usual size within which variables are kept, to find a first plan."""
BOUND_PADDING = 1e-12
"""Of a row's terms: added to each bound that is worked out from it."""

# Scaling.

MODERATE_LEAST, MODERATE_MOST = 2.0**-7, 2.0**14
"""Numbers in this range are solved as they are."""
TYPICAL_BOUND_MOST = 1024.0
"""The typical bound is brought between 1 and this."""
COST_LEAST, COST_MOST = 1e-5, 1e7
"""The smallest cost is lifted clear of the tolerances, as far as the largest allows."""
EXTREME = 1e12
"""Beyond this or its inverse, a number is outside what the engines are made for."""

# Refinement.

POLISHABLE = 1e-4
"""A row missed by more is not missed by rounding."""
POLISH_STIFFNESS = 1e-3
"""The weight of a move's own length, which balances the two blocks of the system."""
POLISH_DAMPING = 1e-13
"""There are often more tight rows than columns that can move."""
KEPT_INTEGER_OPTIMUM = 3e-7
"""What a later step may lose of an integer program's optimum, such as a sum of memberships."""
