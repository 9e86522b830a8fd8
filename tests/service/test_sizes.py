"""What priorities, shapes and integers add to a request's expected memory."""

from collections import defaultdict

import numpy as np
import pytest
import scipy.sparse

import flexlp
from flexlp_server.service.admission.sizing import sizes_of
from service_support import request_for
from support import Server, near


def caps(count, **more):
    """A soft cap on each variable."""
    eye = scipy.sparse.eye_array(count, format="csr")
    return flexlp.Problem.from_arrays(
        sense="max", c=np.ones(count), A=eye, upper=7.5, upper_tolerance=1.5, **more
    )


@pytest.fixture(scope="module")
def small():
    with (
        Server("--max-memory-bytes", 600_000_000) as server,
        flexlp.Client(server.address) as client,
    ):
        yield client


def test_too_many_priorities_are_refused_by_name(small):
    with pytest.raises(flexlp.TooLargeError, match="its 25,000 different priorities take"):
        small.solve(caps(25_000, priorities=1 + np.arange(25_000)))
    tiers = small.solve(caps(120, priorities=1 + np.arange(120))).tiers
    assert list(tiers) == near([1] * 120 + [0])  # the goal comes last


def test_a_shape_counts_only_under_a_method_that_adds_up_its_pieces(small):
    problem = caps(4000)
    problem.set_shape(flexlp.logistic_shape())
    assert small.solve(problem).satisfaction == near(0.5, 1e-3)
    with pytest.raises(flexlp.TooLargeError, match=r"for it \(--max-memory-bytes\)$"):
        small.solve(problem, "additive")


def test_an_integer_solve_has_a_share_for_each_tree_but_is_not_refused_for_them(small):
    def sizes(problem, **options):
        request = memoryview(request_for(problem, options=options).SerializeToString())
        return sizes_of(request, defaultdict(lambda: 1e9), "SolveRequest")

    problem = caps(15_000, integer=True, variable_upper=7)
    whole, large = sizes(problem), sizes(caps(400_000, integer=True))
    assert (whole.share(1e10), large.share(1e10)) == (8 * whole.need, 2 * large.need)
    for continuous in (sizes(problem, relax_integers=True), sizes(caps(15_000))):
        assert continuous.share(1e10) == continuous.need
    assert whole.share(1e10) > 300e6 and small.solve(problem).objective == 7 * 15_000
