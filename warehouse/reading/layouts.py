"""Tries each layout on a file's sheets, and gathers the blocks and listings that they hold."""

from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import IS_LOSS, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.grids import Grid, find_grids
from warehouse.reading.finding.heads import SEARCHED
from warehouse.reading.finding.matrix import find_matrices, has_no_ages, tapers
from warehouse.reading.judging.unread import is_much, unread_numbers
from warehouse.reading.naming import statement
from warehouse.reading.naming.cas import read_cas
from warehouse.reading.naming.grid_cells import volumes_beside
from warehouse.reading.naming.guesses import AS_LEDGER, guessed_layouts
from warehouse.reading.naming.listing import Listing, find_listing, read_listing
from warehouse.reading.naming.long import Undated, find_long, long_block
from warehouse.reading.naming.wide import wide_blocks
from warehouse.reading.rectangle import column_at
from warehouse.reading.sheet import Sheet


@dataclass
class Found:
    blocks: list[Block] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    statement_date: date | None = None  # a CAS file's later cells are outcomes
    grids: list[Grid] = field(default_factory=list)
    beside: list[Block] = field(default_factory=list)  # premium on a sheet of grids

    @property
    def has_losses(self) -> bool:
        in_blocks = any(block.cells.select(IS_LOSS.any()).item() for block in self.blocks)
        return bool(self.listings or self.grids or in_blocks)


def find_all(sheets: list[Sheet], context: Context) -> Found:
    found, passed = Found(), list[tuple[Sheet, Undated | None]]()
    for sheet in sheets:
        try:
            if not _read_sheet(sheet, found, context, is_alone=len(sheets) == 1):
                passed.append((sheet, None))
        except Undated as refusal:
            passed.append((sheet, refusal))
    if not found.has_losses:
        if summary := next((summary for _, summary in passed if summary), None):
            raise summary
        matrices = {id(each): _matrices(each, context) for each, _ in passed}
        found.grids += chain(*matrices.values())
        passed = [(sheet, None) for sheet, _ in passed if not matrices[id(sheet)]]
    for sheet, summary in passed:
        volumes = volumes_beside(sheet, [], context) if summary else []
        found.beside += volumes
        if sheet.frame.height and not volumes:
            context.note(f'Sheet "{sheet.name}" was skipped: it holds no triangle or claims.')
    is_alone = not replace(found, grids=[]).has_losses
    found.blocks += wide_blocks(found.grids, context, alone=is_alone)
    found.blocks += _placed(found.beside, found.blocks, context)
    if not found.blocks and not found.listings:
        raise _nothing_found(sheets, context)
    return found


def _read_sheet(sheet: Sheet, found: Found, context: Context, *, is_alone: bool) -> bool:
    options, kind = context.options, context.options.kind
    if kind in (None, "schedule-p") and (cas := read_cas(sheet, context)):
        found.blocks.append(cas[0])
        found.statement_date = cas[1]
        yearly = {"ages": "lag1", "development_grain": "year"}
        context.options = context.options.model_copy(update=yearly)
        return True
    is_small = sheet.frame.height <= SEARCHED  # a longer sheet is most likely one table
    grids = find_grids(sheet) if is_small and kind != "claims" else []
    is_wide = any(len(grid.head.development) > 1 for grid in grids)
    if kind in (None, "claims") and not is_wide and (table := find_listing(sheet, context)):
        found.listings.append(read_listing(table, context))
        return True
    if kind == "claims":
        return False
    if premiums := statement.read_premiums(sheet, context):
        found.blocks.append(premiums)
    elif not is_wide and (table := find_long(sheet, context)):
        found.blocks.append(_as_kind(long_block(table, context, is_alone=is_alone), kind))
        return True
    grids = (grids if is_small else find_grids(sheet)) or _turned_grids(sheet, context)
    if (
        options.range
        and grids
        and (options.first_origin or is_much(unread_numbers(grids[0].sheet, grids, []), grids))
    ):
        whole = _matrices(sheet, context)  # the user's rectangle is one triangle, if it can be
        grids = (
            whole
            if len(whole) == 1 and len(whole[0].rows) > sum(len(g.rows) for g in grids)
            else grids
        )
    found.grids += grids
    if grids and not premiums:
        found.beside += volumes_beside(grids[0].sheet, grids, context)
    return bool(premiums or grids)


def _as_kind(block: Block, kind: str | None) -> Block:
    """In Schedule P, "incurred" is booked."""
    if kind != "schedule-p":
        return block
    measure = pl.col("measure")
    incurred = (pl.col("column").str.contains("(?i)incur") & (measure == "reported")) | (
        measure == "incurred"
    )
    booked = pl.when(incurred).then(pl.lit("booked")).otherwise(measure)
    return replace(block, cells=block.cells.with_columns(measure=booked), is_statement=True)


def _turned_grids(sheet: Sheet, context: Context) -> list[Grid]:
    if sheet.is_turned or sheet.frame.height > SEARCHED:
        return []
    grids = [grid for grid in find_grids(sheet.turned()) if len(grid.head.development) > 1]
    if grids:
        context.note("The origins were read across, and the development down.")
    return grids


def _matrices(sheet: Sheet, context: Context) -> list[Grid]:
    """Bare numbers are triangles if they taper, or if the user says so."""
    options = context.options
    ignored = {name: at for name in options.ignore if (at := column_at(name)) is not None}
    found = [] if options.kind == "claims" else find_matrices(sheet, set(ignored.values()))
    grids = list(filter(tapers, found))
    if options.range or options.first_origin:
        grids = grids or sorted(found, key=lambda grid: len(grid.rows))[-1:]
    for grid in grids:
        context.use(*(f"ignore {name}" for name, at in ignored.items() if at in grid.head.columns))
        if not has_no_ages(grid):
            continue
        context.note("The amounts have no ages above them, so their columns were counted.")
        is_dated = grid.head.origin is not None and is_period(grid.rows[0][1][grid.head.origin])
        if is_dated and not (options.range or options.first_origin):
            raise Refusal(
                f"{sheet.place} {grid.rows[0][0]}: these amounts have no ages or dates above them.",
                Cure(grid.only, "if each column is one period older than the last"),
            )
    return grids


def _placed(volumes: list[Block], blocks: list[Block], context: Context) -> list[Block]:
    """A table of premium belongs to the one segment of its sheet, or else of its file."""
    placed: list[Block] = []
    for table in volumes:
        near = [block for block in blocks if block.sheet.name == table.sheet.name] or blocks
        owners = {
            row for block in near for row in block.cells.select("company", "line").unique().rows()
        }
        measure = table.cells["measure"][0]
        is_known = any(
            (block.cells["measure"] == measure).any()
            for block in (
                *near,
                *(p for p in placed if p.sheet.name == table.sheet.name or near is blocks),
            )
        )
        if len(owners) == 1 and not is_known:
            company, line = (pl.lit(label, pl.String) for label in owners.pop())
            placed.append(
                replace(table, cells=table.cells.with_columns(company=company, line=line))
            )
        elif not is_known:
            context.note(f"Skipped the {measure} at {table.top}: its segment is unclear.")
    return placed


def _nothing_found(sheets: list[Sheet], context: Context) -> ReservingError:
    sheet = max(sheets, key=lambda each: each.frame.height)
    if not (rows := [row for row in sheet.rows(50) if any(row[1])]):
        within = f" in {context.options.range}" if context.options.range else ""
        return ReservingError(f"{context.name} has nothing{within}.")
    number, cells = next((row for row in rows if sum(map(bool, row[1])) > 1), rows[0])
    shown = ", ".join(cell[:30] for cell in [cell for cell in cells if cell][:10])
    wanted = "column of amounts" if context.options.kind == "claims" else "triangle"
    found = f"{context.name}: no {wanted} was found. {sheet.place} {number} has: {shown}."
    return Refusal(
        f"{found} A triangle needs origins beside amounts. --range says where they are, and "
        "--column names a long table's columns.",
        *(
            replace(cure, options=(each.only() if len(sheets) > 1 else {}) | dict(cure.options))
            for each in sorted(sheets, key=lambda each: -each.frame.height)
            for cure in (*guessed_layouts(each, context), AS_LEDGER)
        ),
    )
