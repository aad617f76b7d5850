"""Grids whose columns take turns: paid and reported at 12 months, then both at 24."""

from collections.abc import Iterator

from warehouse.reading.ages import is_development
from warehouse.reading.finding.heads import SEARCHED
from warehouse.reading.headers import measure_in, measure_of
from warehouse.reading.sheet import Row, is_amount


def untangled(rows: list[Row]) -> Iterator[list[Row]]:
    """The rows as they are; or, if measures take turns, once for each with the others blank."""
    for at, (_, cells) in enumerate(rows[:SEARCHED]):
        for near in range(max(at - 1, 0), min(at + 2, len(rows))):
            if turns := _turns(cells, rows[near][1], is_own=near == at):
                yield from (
                    _alone(rows, at, near, turns, each) for each in dict.fromkeys(turns.values())
                )
                return
    yield rows


def _turns(labels: list[str], names: list[str], *, is_own: bool) -> dict[int, str]:
    """The name of each column, where `names` repeat in a cycle beside the `labels`."""
    if is_own:
        turns = {
            at: measure
            for at, cell in enumerate(labels)
            if not is_amount(cell) and (measure := measure_in(cell)) and is_development(cell)
        }
    elif any(map(is_amount, names)) or not any(map(measure_of, filter(None, names))):
        return {}
    else:
        first = next((at for at, cell in enumerate(labels) if is_development(cell)), len(names))
        turns = {at: name for at, name in enumerate(names) if name and at >= first}
    order = list(turns.values())
    cycle = len(set(order[: order.index(order[0], 1)])) if order and order[0] in order[1:] else 0
    repeats = [at for at, name in zip(turns, order, strict=True) if order.count(name) > 1]
    is_cycle = (
        cycle > 1
        and order[cycle : 2 * cycle] == order[:cycle]
        and repeats[cycle] - repeats[0] == cycle
    )
    starts = repeats[:: cycle or 1]
    if (
        not is_cycle
        or not all(is_development(labels[at]) for at in starts[:2])
        or (not is_own and labels[repeats[1]] not in ("", labels[repeats[0]]))
    ):
        return {}
    return {at: turns[at] for at in repeats}


def _alone(rows: list[Row], head: int, near: int, turns: dict[int, str], name: str) -> list[Row]:
    labels = list(rows[head][1])
    for at in turns:
        labels[at] = labels[at] or labels[at - 1]  # a merged cell
    start = min(head, near)
    end = next(
        (at for at in range(start + 3, len(rows)) if rows[at][0] > rows[at - 1][0] + 1), len(rows)
    )
    is_first = name == next(iter(turns.values()))
    kept = []
    for at, (number, cells) in enumerate(rows[: None if is_first else end]):
        if start <= at < end:
            shown = labels if at == head else cells
            kept.append(
                (number, [cell * (turns.get(c, name) == name) for c, cell in enumerate(shown)])
            )
        elif is_first or not any(map(is_amount, cells)):
            kept.append((number, cells))
    return kept
