"""Gathers the calibrated method's evidence on each segment, at once for those that are alike."""

from collections import defaultdict
from dataclasses import replace

from analytics.arrays import floats
from analytics.calibrated.book import Book, Standing
from analytics.calibrated.evidence import Evidence, gather
from analytics.calibrated.peers import nearest_line
from flows.valuation.calibration.source import Borrowing
from flows.valuation.experience.data import Experience


def gather_all(
    data: Experience, borrowings: list[Borrowing | str]
) -> dict[int, tuple[str, Evidence]]:
    """Return the reference line and the evidence, for each row that has losses and can borrow."""
    alike: dict[tuple[int, str], list[tuple[int, Borrowing]]] = defaultdict(list)
    for row, borrowed in enumerate(borrowings):
        if isinstance(borrowed, str):
            continue
        if any(data.has_losses[m][row] for m in data.batch.losses if m in borrowed.measures):
            peers = borrowed.calibration.peers
            line = (
                borrowed.line or borrowed.lines[nearest_line(_book(data, [row], borrowed), peers)]
            )
            alike[id(borrowed.calibration), line].append((row, borrowed))
    found: dict[int, tuple[str, Evidence]] = {}
    for (_, line), members in alike.items():
        rows, borrowed = [row for row, _ in members], members[0][1]
        its_peers = borrowed.calibration.peers[borrowed.lines.index(line)]
        evidence = gather(_book(data, rows, borrowed), its_peers)
        found |= {row: (line, evidence.only(at)) for at, row in enumerate(rows)}
    return found


def _book(data: Experience, rows: list[int], borrowed: Borrowing) -> Book:
    batch, basis = data.batch, data.basis
    triangles = {m: batch.triangles[m][rows] for m in batch.losses if m in borrowed.measures}
    positions = {name: data.positions[name].only(*rows) for name in triangles}
    if "booked" in positions:
        positions["booked"] = replace(positions["booked"], current=basis.whole["booked"][rows])
    standing = Standing(positions, basis.running[rows], basis.covered[rows])
    premium = basis.whole["premium"][rows] if "premium" in borrowed.measures else None
    return Book(triangles, premium, floats(batch.ages), batch.origin_months, standing)
