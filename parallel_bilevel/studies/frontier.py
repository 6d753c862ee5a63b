"""What safety costs: the best plan at each alpha (the paper's Figs. 5 and 6)."""

from collections.abc import Sequence

from ..errors import InputError
from .bench import Bench, Findings

TENTHS = tuple(tenth / 10 for tenth in range(11))


def frontier(bench: Bench, findings: Findings, alphas: Sequence[float] = TENTHS) -> None:
    rising = rising_alphas(alphas)
    for done, alpha in enumerate(rising, start=1):
        findings.points.append(bench.solve(alpha).to_dict())
        bench.observer.progress("frontier", done / len(rising))


def rising_alphas(alphas: Sequence[float]) -> list[float]:
    """In the order in which their cuts carry over."""
    for alpha in alphas:
        if not 0 <= alpha <= 1:
            raise InputError(f"alphas: {alpha} must be from 0 to 1.")
    return sorted(set(map(float, alphas)))
