"""mpi-sppy's L-shaped method on our Pyomo model. It has no time limit, so it runs in a process."""

import sys
import time
from typing import Any

from parallel_bilevel import evaluate
from parallel_bilevel.parallel.sppy import import_mpisppy
from parallel_bilevel.reference.cylinders import Instance, scenario_creator, scenario_names_creator
from parallel_bilevel.reference.first_stage import choice_in

from .measuring import italy

# It needs a bounded first master. No scenario of the Italy case earns or loses this much.
LARGEST_PROFIT = 1e6


def bounded_scenario(name: str, instance: Instance) -> Any:
    model = scenario_creator(name, instance)
    if hasattr(model, "value_at_risk"):
        model.value_at_risk.bounds = -LARGEST_PROFIT, LARGEST_PROFIT
    return model


if __name__ == "__main__":
    import mpi4py.MPI  # noqa: F401  (its cut generator needs the real one)

    import_mpisppy()
    from mpisppy.opt.lshaped import LShapedMethod

    count, alpha = int(sys.argv[1]), float(sys.argv[2])
    names, instance = scenario_names_creator(count), Instance(italy(count, alpha=alpha))
    options = {
        "root_solver": "highs",
        "sp_solver": "highs",
        "root_solver_options": {"mip_rel_gap": 1e-7},
        "valid_eta_lb": dict.fromkeys(names, -LARGEST_PROFIT),
        "max_iter": 1000,
        "tol": 1e-3,
        "verbose": False,
    }
    start = time.perf_counter()
    method = LShapedMethod(
        options, names, bounded_scenario, scenario_creator_kwargs={"instance": instance}
    )
    method.lshaped_algorithm()
    took, problem = time.perf_counter() - start, instance.problem
    plan = problem.plan(choice_in(method.root, problem))
    print(took, evaluate(problem.case, plan).objective)
