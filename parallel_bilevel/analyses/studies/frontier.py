"""What safety costs: the best plan at each alpha (the paper's Figs. 5 and 6)."""

from collections.abc import Sequence

from .inquiry import Inquiry
from .record import Findings

TENTHS = tuple(tenth / 10 for tenth in range(11))


def frontier(inquiry: Inquiry, findings: Findings, alphas: Sequence[float] = TENTHS) -> None:
    rising = sorted(set(map(float, alphas)))
    for done, alpha in enumerate(rising, start=1):
        solution = inquiry.solve(alpha)
        findings.points.append(solution.to_dict() | {"finance": inquiry.finance(solution, alpha)})
        inquiry.observer.progress("frontier", done / len(rising))
