"""Continuous variables and several objectives. Each one's loose end starts from its tight one."""

from __future__ import annotations

from contextlib import suppress

from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.lp.solve import solver_for
from flexlp_server.model.programs import with_level_columns
from flexlp_server.search.continuous.program_search import ProgramSearch
from flexlp_server.search.goal_bracket import Payoff


class PayoffSearch(ProgramSearch):
    def _payoff_table(self) -> list[Payoff]:
        model = self.model
        if not (self.plain or model.is_crisp or self._tightest):
            with suppress(Infeasible, NumericalFailure):  # θ_min may be above 0
                for k in range(len(model.costs)):
                    with suppress(Unbounded):  # an earlier priority may bound it
                        self._find_both_ends(k)
        return super()._payoff_table()

    def _find_both_ends(self, k: int) -> None:
        """No shape matters at θ = 0 or at 1."""
        model, column = self.model, len(self.model.lower)
        program, source = with_level_columns(model.rows, model.lower, model.upper)
        program.cost[:-1] = model.costs[k]
        solver = solver_for(program, self.effort)
        for theta in (0.0, 1.0):
            solver.set_column_bounds(column, theta, theta, 1.0)
            solution = solver.solve(prove_infeasible=False, feasible=bool(theta))
            x, plans = solution.x[:-1], self.plans_at(theta)
            self.record.offer(x, theta)
            self.record.bound_z(k, theta, solution.objective)
            self._tightest = self._tightest or plans.knowing(solution)
            self._optima[not theta, k] = plans.face(x, solution, source).at_optimum(k, x)
