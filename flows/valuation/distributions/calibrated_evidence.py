"""The calibrated method's evidence on each segment, gathered at once for those that are alike."""

from collections import defaultdict
from dataclasses import replace

from analytics.arrays import floats
from analytics.calibrated.book import Book, Standing
from analytics.calibrated.evidence import Evidence, gather
from analytics.calibrated.peers import nearest_line
from flows.valuation.lender import Borrowing
from flows.valuation.workings import Valuation


def gather_all(v: Valuation, borrowings: list[Borrowing | str]) -> dict[int, tuple[str, Evidence]]:
    """By row, the reference line and the evidence; for those that have losses and can borrow."""
    alike: dict[tuple[int, str], list[tuple[int, Borrowing]]] = defaultdict(list)
    for row, borrowed in enumerate(borrowings):
        if isinstance(borrowed, str):
            continue
        if any(v.has_losses(m)[row] for m in v.batch.losses if m in borrowed.measures):
            lines = borrowed.calibration.peers
            line = borrowed.line or borrowed.lines[nearest_line(_book(v, [row], borrowed), lines)]
            alike[id(borrowed.calibration), line].append((row, borrowed))
    found: dict[int, tuple[str, Evidence]] = {}
    for (_, line), members in alike.items():
        rows, borrowed = [row for row, _ in members], members[0][1]
        peers = borrowed.calibration.peers[borrowed.lines.index(line)]
        evidence = gather(_book(v, rows, borrowed), peers)
        found |= {row: (line, evidence.only(at)) for at, row in enumerate(rows)}
    return found


def _book(v: Valuation, rows: list[int], borrowed: Borrowing) -> Book:
    triangles = {m: v.batch.triangles[m][rows] for m in v.batch.losses if m in borrowed.measures}
    positions, basis = {name: v.positions[name].only(*rows) for name in triangles}, v.basis
    if "booked" in positions:
        positions["booked"] = replace(positions["booked"], current=basis.whole["booked"][rows])
    standing = Standing(positions, basis.running[rows], basis.covered[rows])
    premium = basis.whole["premium"][rows] if "premium" in borrowed.measures else None
    return Book(triangles, premium, floats(v.batch.ages), v.batch.origin_months, standing)
