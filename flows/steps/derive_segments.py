"""Has the `[[derived]]` segments built, stages them, and finds each segment's treaties."""

import polars as pl

from flows.settings.model import Settings
from flows.valuation.reinsurance.covers import covers_of
from flows.valuation.rows.reinsurance import add_reinsured
from flows.valuation.rows.structure import add_derived_parts
from flows.valuation.structure.completeness import check_pieces, refuse_unknown_bases
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.deriving import derive
from warehouse import batches
from warehouse.derived import StagedParts, stage_derived
from warehouse.records.results import Results
from warehouse.runs import Run


def derive_segments(run: Run, settings: Settings) -> Structure:
    found = derive(settings, StagedParts(run.session))
    derived = found.segments
    pieces = [
        each.cells.with_columns(segment_id=each.segment.segment_id)
        for each in derived
        if each.cells is not None
    ]
    if pieces:
        stage_derived(run, pl.concat(pieces, how="diagonal_relaxed"))
        batches.stage_triangles(run.session)
    known = batches.segments(run.session)
    valued = run.session.rows("select segment_id from valuations")
    ids = {known[segment_id].key: segment_id for (segment_id,) in valued}
    currencies = {known[key].key: code for key, code in batches.currencies(run.session).items()}
    structure = Structure(
        ids,
        {each.recipe.key: each.recipe for each in derived},
        currencies | {each.recipe.key: each.currency for each in derived if each.currency},
        {each.recipe.key: each.events for each in derived if each.events is not None},
        found.wholes,
    )
    structure.covers.update(
        covers_of(
            settings.treaties,
            found.known,
            structure.recipes,
            found.wholes,
            structure.events,
            structure.in_totals,
        )
    )
    refuse_unknown_bases(structure, [each.key for each in known.values()])
    add_derived_parts(out := Results(found.findings), derived)
    add_reinsured(out, [ids[key] for key in structure.covers if key in ids])
    out.report(check_pieces(structure, found.wholes))
    run.store(out)
    return structure
