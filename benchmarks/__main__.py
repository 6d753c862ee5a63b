import argparse
import os
import platform
from functools import partial
from importlib.metadata import version
from pathlib import Path

from . import cliffs, commands, futures, hedging, market, methods, peer, ranks, reuse, scale, uses
from .measuring import DATA

parser = argparse.ArgumentParser(prog="benchmarks/run.sh", description="Prints Markdown tables.")
parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
parser.add_argument("--cap", type=float, default=120, help="seconds for one solve by a peer")
parser.add_argument("--figure", help="where to draw the comparison of methods")
parser.add_argument(
    "--case",
    type=Path,
    default=DATA / "retailer/case.toml",
    help="the case of the sections that time a real retailer",
)
parser.add_argument("--earlier", type=Path, help="a checkout of another commit, to compare with")
parser.add_argument(
    "--hard-cases", type=Path, help="a folder with more cases for the section cliffs"
)
options = parser.parse_args()

SECTIONS = {
    "methods": partial(methods.compare, options.cap, options.figure),
    "pypsa": partial(peer.against_pypsa, options.cap),
    "kernel": scale.kernel,
    "scale": scale.scenarios_and_steps,
    "units": scale.in_numpy_sums,
    "threads": scale.two_threads,
    "memory": partial(commands.little_memory, options.case),
    "start": scale.whole_command,
    "years": uses.full_years,
    "classes": uses.customer_classes,
    "cliffs": partial(cliffs.cliffs, options.case, options.hard_cases),
    "hedges": partial(hedging.hedges, options.case),
    "futures": partial(futures.against_nodes, options.case),
    "sampling": partial(hedging.sampling, options.case),
    "earlier": partial(commands.against_checkout, options.case, options.earlier),
    "market": partial(market.market_keys, options.case),
    "reuse": partial(reuse.solving_again, options.case),
    "frontier": uses.frontier,
    "workbook": uses.workbook,
    "ranks": ranks.projection,
    "messages": ranks.messages,
}
if unknown := set(options.sections) - set(SECTIONS):
    parser.error(f"no section {unknown.pop()}; there are: {', '.join(SECTIONS)}")

packages = ", ".join(
    f"{name} {version(name)}" for name in ("numba", "highspy", "pyomo", "mpi-sppy")
)
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}"
)
for name in options.sections or SECTIONS:
    print(f"\n## {name}\n", flush=True)
    SECTIONS[name]()
