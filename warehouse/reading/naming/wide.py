"""Says what each grid holds: its measure, company and line, or that it is not needed."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import median

from warehouse.reading.advice import Cure, Refusal, as_flags
from warehouse.reading.block import Block, says_incremental
from warehouse.reading.context import Context
from warehouse.reading.finding.grids import Grid
from warehouse.reading.headers import (
    FACTORS,
    LOSS_RATIO,
    MONEY,
    STATED,
    TRIANGLE,
    field_of,
    leftover,
    measure_in,
    plainly,
)
from warehouse.reading.judging.unread import account_for
from warehouse.reading.naming import statement
from warehouse.reading.naming.grid_cells import fields_of, grid_block
from warehouse.reading.naming.measures import implied_measure, no_measure
from warehouse.reading.sheet import TOTAL_LINE

_AVERAGES = re.compile(r"average|severity|frequency|per claim", re.IGNORECASE)
_WORKINGS = re.compile(
    r"project|forecast|predict|fitted|expected|residual|completed|\bibnr\b|differen|\bcheck|"
    r"variance|weights|simulat|bootstrap|future|(full|filled|squared) tri",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Named:
    grid: Grid
    measure: str | None  # None where a column gives each row's
    is_titled: bool  # the measure is the grid's own, and not its sheet's or its file's
    company: str | None = None
    line: str | None = None

    @property
    def kind(self) -> tuple[object, ...]:
        """Two grids of one kind would give the same cells."""
        measure = self.measure and self.measure.replace("incurred", "reported")
        return self.company, self.line, measure, _is_incremental(self.grid), _are_ratios(self.grid)


def wide_blocks(grids: list[Grid], context: Context, *, alone: bool) -> list[Block]:
    """`alone` says that the file has no other data."""
    needed = _needed(grids, context, alone)
    named = _with_lines(_with_stated(_with_measures(needed, context, alone)), context)
    named = _without_inheritors(named, context)
    read = [each.grid for each in named]
    skipped = [grid for grid in needed if not any(grid is each for each in read)]
    for grid in skipped:
        context.note(
            f"Skipped the block at {_where(grid)}: nothing of its own says what it holds. "
            f"{as_flags(grid.only | {'measure': 'paid'})} or the like loads it."
        )
    measures = {each.kind[2] for each in named}
    lacking = [name for name in ("paid", "reported") if skipped and name not in measures]
    cures = [
        Cure({"measure": e}, f"if the block that names no measure is {e}", is_guess=True)
        for e in lacking
    ]
    workings = [grid for grid in grids if not any(grid is each for each in needed)]
    workings += filter(_is_part_of_a_measure, skipped)
    account_for(read, workings, context, *cures)
    return [
        grid_block(
            each.grid,
            {
                "company": context.options.company or each.company,
                "company_name": None,
                "line": context.options.line or each.line,
                "measure": each.measure,
            },
            context,
            incremental=_is_incremental(each.grid),
            ratio=_are_ratios(each.grid),
            heading=heading(each.grid),
        )
        for each in named
    ]


def _is_part_of_a_measure(grid: Grid) -> bool:
    """Say whether its title is like "Paid on closed claims", which is plainly not the triangle."""
    title = "".join(grid.titles[-1:])
    return not measure_in(title) and any(measure_in(word) in MONEY for word in title.split())


def heading(grid: Grid) -> str:
    return " | ".join([*grid.titles, grid.sheet.name])


def _own_words(grid: Grid) -> list[str]:
    """Its labels, its corner and its titles, the nearest first."""
    is_axis = (
        "which" in grid.head.corner.lower() or field_of(grid.head.corner, TRIANGLE) == "origin"
    )
    corner = "" if is_axis else grid.head.corner
    label = next(iter(grid.head.development.values()))
    return [label, *grid.titles[::-1][:1], corner, *grid.titles[::-1][1:]]


def _is_incremental(grid: Grid) -> bool | None:
    said = map(says_incremental, [*_own_words(grid), grid.sheet.name])
    return next((each for each in said if each is not None), None)


def _typical(grid: Grid) -> float | None:
    """The median, where most of the cells are small fractions."""
    small = [c.replace(",", ".") for c in grid.amounts if re.fullmatch(r"\d[.,]\d+(e0)?", c)]
    ones = grid.amounts.count("1")
    return (
        median(map(float, small)) if small and (len(small) + ones) * 2 > len(grid.amounts) else None
    )


def _are_ratios(grid: Grid) -> bool:
    """A title may promise loss ratios that another block holds, so the values must agree."""
    if not LOSS_RATIO.search(" ".join([*_own_words(grid), grid.sheet.name])):
        return False
    return not any(re.search(r"^\D*\d{4}|^\D*[1-9]\d*[, ]\d{3}\b", cell) for cell in grid.amounts)


def _why_unneeded(grid: Grid, *, beside_amounts: bool) -> str | None:
    nearest = " ".join([*grid.titles[-1:], grid.head.corner])
    typical = _typical(grid)
    if grid.head.is_spans or (
        typical is not None
        and typical < 3
        and not _are_ratios(grid)
        and (
            FACTORS.search(f"{heading(grid)} {nearest}")
            or (beside_amounts and not measure_in(nearest))
        )
    ):
        return "it holds factors"
    if _AVERAGES.search(nearest):
        return "it holds averages"
    if statement.is_unused(heading(grid)):
        return "that part of Schedule P is not used"
    said = plainly(nearest if grid.titles else heading(grid) + nearest)
    if beside_amounts and _WORKINGS.search(said) and not statement.measure(heading(grid)):
        return "it holds workings or projections"
    return None


def _needed(grids: list[Grid], context: Context, alone: bool) -> list[Grid]:
    options = context.options
    if len(grids) == 1 and (options.values or options.range) and alone:
        return grids
    plain = [g for g in grids if _typical(g) is None and not _why_unneeded(g, beside_amounts=True)]
    reasons = [_why_unneeded(grid, beside_amounts=bool(plain) or not alone) for grid in grids]
    for at, grid in enumerate(grids):
        if not (reasons[at] or options.valuation) and any(_completes(grid, e) for e in grids[:at]):
            reasons[at] = (
                "it projects an earlier one. If it is actual, give its date as --valuation"
            )
    if alone and grids and all(reasons):
        raise Refusal(
            f"{_top(grids[0])}: this is no triangle of amounts: {reasons[0]}.",
            Cure(grids[0].only | {"values": "amounts"}, "if it is one", insists=True),
        )
    for grid, reason in zip(grids, reasons, strict=True):
        if reason:
            context.note(f"Skipped the block at {_where(grid)}: {reason}.")
    return [grid for grid, reason in zip(grids, reasons, strict=True) if not reason]


def _completes(grid: Grid, earlier: Grid) -> bool:
    """Say whether a grid has all an earlier one's amounts, and over a quarter as many again."""
    is_alike = len(grid.rows) == len(earlier.rows) and {*earlier.amounts} <= {*grid.amounts}
    return is_alike and len(grid.amounts) > 1.25 * len(earlier.amounts)


def _top(grid: Grid) -> str:
    return f"{grid.sheet.place} {grid.rows[0][0]}"


def _where(grid: Grid) -> str:
    cells = grid.only["range"]
    return f'{cells} of "{grid.sheet.name}"' if grid.sheet.name else str(cells)


def _with_measures(grids: list[Grid], context: Context, alone: bool) -> list[Named]:
    """--measure overrules the titles if they all agree, and otherwise serves the untitled."""
    own = [
        statement.measure(heading(grid))
        or next(filter(None, map(measure_in, _own_words(grid))), None)
        for grid in grids
    ]
    hints = [each or measure_in(grid.sheet.name) for grid, each in zip(grids, own, strict=True)]
    given = context.options.measure
    overrules = given and len(set(hints)) == 1
    named, nameless = [], []
    for grid, titled, hint in zip(grids, own, hints, strict=True):
        if "measure" in fields_of(grid, context).fields:
            named.append(Named(grid, None, True))
            continue
        if given and (overrules or hint in (None, given)):
            context.use("measure")
        measure = given if overrules else hint or given or statement.measure(context.stem)
        if measure := measure or implied_measure([], context):
            named.append(Named(grid, measure, bool(titled)))
        else:
            nameless.append(grid)
    if nameless and alone and not any(each.measure in (None, *MONEY) for each in named):
        raise no_measure(_top(nameless[0]))
    return named


def _with_stated(named: list[Named]) -> list[Named]:
    """What a title such as "Line: Auto" states holds down its sheet, until another says more."""
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    found = []
    for each in named:
        own = stated[each.grid.sheet.name]
        for key, text in STATED.findall(" | ".join(each.grid.titles)):
            own["company" if key.lower() == "company" else "line"] = text.strip()
        line = own.get("line") or statement.line(heading(each.grid))
        found.append(replace(each, company=own.get("company"), line=line))
    return found


def _is_keyed(named: Named, context: Context) -> bool:
    return bool({"line", "company", "measure"} & fields_of(named.grid, context).fields.keys())


def _with_lines(named: list[Named], context: Context) -> list[Named]:
    """Grids of one measure that nothing else tells apart take their lines from their names."""
    plain = [n for n in named if not (n.line or n.company or _is_keyed(n, context))]
    sheets = [n.grid.sheet.name for n in plain]
    if context.options.line:
        return named
    if len({n.kind for n in plain}) == len(plain):
        books = {"".join(filter(str.isalpha, leftover(s))).lower() for s in sheets if measure_in(s)}
        if len(books - {""}) > 1:
            context.note(
                f"The sheets {', '.join(dict.fromkeys(sheets))} were read as one line; --sheet "
                "with --line keeps them apart."
            )
        return named
    for names in (
        [name if re.search(TOTAL_LINE, name) else leftover(name) for name in sheets],
        [leftover("".join(n.grid.titles[-1:])) for n in plain],
        [leftover("".join(n.grid.titles[:1])) for n in plain],
        [leftover(n.grid.head.corner) for n in plain],
    ):
        lined = {id(n): replace(n, line=name) for n, name in zip(plain, names, strict=True)}
        if all(names) and len({n.kind for n in lined.values()}) == len(plain):
            context.note(
                "Lines were taken from the names of the sheets or blocks; --sheet or --range with "
                "--line sets one."
            )
            return [lined.get(id(n), n) for n in named]
    return named


def _without_inheritors(named: list[Named], context: Context) -> list[Named]:
    """A grid that only borrows its measure gives way to one whose own title claims it."""
    claimed = {(n.kind[:3], n.kind[4]) for n in named if n.is_titled}
    return [
        each
        for each in named
        if each.is_titled
        or (each.kind[:3], each.kind[4]) not in claimed
        or _is_keyed(each, context)
    ]
