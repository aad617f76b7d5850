"""Tries each layout on a file's sheets, and gathers the blocks and listings that they hold."""

from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import IS_LOSS, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.grids import Grid, find_grids
from warehouse.reading.finding.heads import SEARCHED
from warehouse.reading.finding.matrix import find_matrix, has_no_ages
from warehouse.reading.naming import statement
from warehouse.reading.naming.cas import read_cas
from warehouse.reading.naming.grid_cells import volumes_beside
from warehouse.reading.naming.guesses import column_cures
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
        matrices = {id(s): grid for s, _ in passed if (grid := _matrix(s, context))}
        found.grids += matrices.values()
        passed = [(sheet, None) for sheet, _ in passed if id(sheet) not in matrices]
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
    kind = context.options.kind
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


def _matrix(sheet: Sheet, context: Context) -> Grid | None:
    """Bare numbers are a triangle if the user says so, or worth asking about if they taper."""
    options = context.options
    ignored = {name: at for name in options.ignore if (at := column_at(name)) is not None}
    if options.kind == "claims" or not (grid := find_matrix(sheet, set(ignored.values()))):
        return None
    context.use(*(f"ignore {name}" for name, at in ignored.items() if at in grid.head.columns))
    lengths = [
        sum(row[at] not in ("", "0", "NA") for at in grid.head.development) for _, row in grid.rows
    ]
    tapers = len(set(lengths)) > 2 and sorted(lengths) in (lengths, lengths[::-1])
    if options.range or options.first_origin:
        if has_no_ages(grid):
            context.note("The amounts have no ages above them, so their columns were counted.")
        return grid
    is_dated = grid.head.origin is not None and is_period(grid.rows[0][1][grid.head.origin])
    if tapers and is_dated and has_no_ages(grid):
        raise Refusal(
            f"{sheet.place} {grid.rows[0][0]}: these amounts have no ages or dates above them.",
            Cure(grid.only, "if each column is one period older than the last"),
        )
    return grid if tapers else None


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
    cures = column_cures(sheet, context)
    if not cures and context.options.kind != "claims" and (grid := find_matrix(sheet, set())):
        cures.append(Cure(grid.only, "if those numbers are a triangle"))
    if cures:
        return Refusal(found, *cures)
    return ReservingError(
        f"{found} A triangle needs origins beside amounts: say where they are with --range, or "
        "name a long table's columns with --column."
    )
