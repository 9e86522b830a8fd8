"""Later variables, beside the same extensive form typed into HiGHS as arrays."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import flexlp
from harness import Rivals, differs, race, server, show

_SITES = 10  # plants, and as many markets: a later shipment for each pair
_RANDOM = np.random.default_rng(0)
_COSTS, _MARGINS = _RANDOM.uniform(3, 5, _SITES), _RANDOM.uniform(4, 10, (_SITES, _SITES))


def _demands(scenarios: int) -> Any:
    random = np.random.default_rng(1)
    return 100 * np.exp(
        random.normal(0, 0.2, (scenarios, 1)) + random.normal(0, 0.2, (scenarios, _SITES))
    )


def _problem(demands: Any, tolerance: float = 0.0) -> flexlp.Problem:
    p, sites = flexlp.Problem(), range(_SITES)
    demand = flexlp.Fuzzy.from_scenarios({f"d{j}": demands[:, j].tolist() for j in sites})
    built = [p.variable(f"built{i}") for i in sites]
    sent = [[p.variable(f"sent{i}_{j}", later=True) for j in sites] for i in sites]
    for k in sites:
        p.constrain(sum(sent[k]) - built[k] <= 0)
        p.constrain(sum(row[k] for row in sent) <= demand[f"d{k}"], tolerance=tolerance)
    earned = sum(_MARGINS.item(i, j) * sent[i][j] for i in sites for j in sites)
    p.maximize(earned - sum(_COSTS.item(i) * built[i] for i in sites))
    return p


def _typed(demands: Any) -> float:
    count, each, ones = len(demands), sparse.eye_array(_SITES), np.ones((1, _SITES))
    own = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)])
    built = sparse.kron(np.ones((count, 1)), -sparse.eye_array(2 * _SITES, _SITES))
    a = sparse.hstack([built, sparse.kron(sparse.eye_array(count), own, "csr")], format="csr")
    a.eliminate_zeros()
    (m, n), highs = a.shape, highspy.Highs()
    highs.setOptionValue("output_flag", False)
    costs = np.append(_COSTS, np.tile(-_MARGINS.ravel() / count, count))
    none: Any = []
    highs.addCols(n, costs, np.zeros(n), np.full(n, np.inf), 0, none, none, none)
    upper = np.hstack([0 * demands, demands]).ravel()
    highs.addRows(m, np.full(m, -np.inf), upper, a.nnz, a.indptr[:-1], a.indices, a.data)
    highs.run()
    return float(-highs.getObjectiveValue())


def _mpi_sppy(demands: Any) -> float:
    pyomo, sites = import_module("pyomo.environ"), range(_SITES)

    def scenario(name: str) -> Any:
        m, demand = pyomo.ConcreteModel(), demands[int(name[1:])]
        m.built = pyomo.Var(sites, bounds=(0, None))
        m.sent, m.rows = pyomo.Var(sites, sites, bounds=(0, None)), pyomo.ConstraintList()
        for k in sites:
            m.rows.add(sum(m.sent[k, j] for j in sites) <= m.built[k])
            m.rows.add(sum(m.sent[i, k] for i in sites) <= demand[k])
        cost = sum(_COSTS[i] * m.built[i] for i in sites)
        m.loss = pyomo.Objective(expr=cost - sum(_MARGINS[at] * m.sent[at] for at in m.sent))
        import_module("mpisppy.utils.sputils").attach_root_node(m, cost, [m.built])
        m._mpisppy_probability = 1 / len(demands)
        return m

    names = [f"s{k}" for k in range(len(demands))]
    form = import_module("mpisppy.opt.ef").ExtensiveForm({"solver": "appsi_highs"}, names, scenario)
    form.solve_extensive_form()
    return -float(form.get_objective_value())


def extensive_forms(counts: tuple[int, ...] = (100, 1000), rounds: int = 3) -> None:
    lines, times = [], []
    with server() as running, flexlp.Client(running.address) as client:
        client.solve(_problem(_demands(30)))  # so that the worker has its libraries
        for count in counts:
            demands = _demands(count)
            rivals: Rivals = {
                "HiGHS": partial(_typed, demands),
                "crisp": partial(client.solve, _problem(demands)),
                "soft": partial(client.solve, _problem(demands, 10.0)),
                **({"mpi-sppy": partial(_mpi_sppy, demands)} if find_spec("mpisppy") else {}),
            }
            t, found = race(rivals, rounds)
            same = "DIFFER" if differs(found["crisp"].objective, found["HiGHS"]) else "same"
            ratios = [t[key] / t["HiGHS"] for key in ("crisp", "soft")]
            peer = t.get("mpi-sppy", "not installed")
            lines.append([f"{count:,}", t["HiGHS"], t["crisp"], t["soft"], *ratios, peer, same])
            times.append(t)
    header = ["scenarios", "HiGHS s", "flexlp s", "with tolerances s", "times HiGHS's time"]
    show([*header, "with tolerances", "mpi-sppy s", "answers"], lines)
    growth = (f"{key} {times[-1][key] / times[0][key]:.1f}" for key in times[0])
    print(f"\nGrowth from {counts[0]:,} to {counts[-1]:,} scenarios: {', '.join(growth)}")
