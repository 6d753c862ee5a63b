"""What safety costs: the best plan at each alpha (the paper's Figs. 5 and 6)."""

from collections.abc import Sequence

from .inquiry import Findings, Inquiry

TENTHS = tuple(tenth / 10 for tenth in range(11))


def frontier(inquiry: Inquiry, findings: Findings, alphas: Sequence[float] = TENTHS) -> None:
    rising = sorted(set(map(float, alphas)))
    for done, alpha in enumerate(rising, start=1):
        findings.points.append(inquiry.solve(alpha).to_dict())
        inquiry.observer.progress("frontier", done / len(rising))
