"""Sets derived segments' results against their parts', and stores what loaded triangles cede."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from analytics.arrays import Floats, floats
from flows.settings.model import Settings
from flows.steps.value_triangles import Capitals
from flows.valuation.finance.total_plans import StoredHeadline
from flows.valuation.findings.kinds import Kind
from flows.valuation.reinsurance.net import NetRange, net_range
from flows.valuation.rows.reinsurance import add_net_range, add_reinsured
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.relations import LoadedCession, check_sums, loaded_cessions, paired
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Results
from warehouse.runs import Run
from warehouse.sql_files import sql_file

Headlines = Mapping[SegmentKey, StoredHeadline]


def stored_headlines(run: Run) -> dict[int, StoredHeadline]:
    rows = run.session.frame(sql_file("staging", "headlines").text, {"run_id": run.run_id})
    return {row["segment_id"]: StoredHeadline(**row) for row in rows.to_dicts()}


def relate_segments(run: Run, settings: Settings, structure: Structure, capitals: Capitals) -> None:
    if not structure.recipes:
        return
    by_id, out = stored_headlines(run), Results()
    own = {key: by_id[each] for key, each in structure.ids.items() if each in by_id}
    reserves = {k: e.reserve * e.amount_unit for k, e in own.items() if e.reserve is not None}
    for each in check_sums(structure, reserves):
        out.report(
            [each._replace(amount=(each.amount or 0) / by_id[each.segment_id or 0].amount_unit)]
        )
    for cession in loaded_cessions(structure):
        add_reinsured(out, [segment_id := structure.ids[cession.gross]])
        if lacking := [e for e in (cession.gross, *cession.ceded) if e not in reserves]:
            message = (
                f"It has no ceded or net figures, as {lacking[0].line} has no selected reserve."
            )
            out.report(Kind.CEDED_NOT_VALUED.about(segment_id, message, severity="info"))
            continue
        _store_ceded(run, cession, own)
        if all(own[each].net_of == "paid" for each in (cession.gross, *cession.ceded)):
            net = _net_range(run, settings, cession, own, capitals)
            add_net_range(out, net, floats(settings.simulation.probabilities))
    capitals.net.update(out.net_capitals)
    run.store(out)


def _store_ceded(run: Run, cession: LoadedCession, own: Headlines) -> None:
    gross = own[cession.gross]
    parts = pl.DataFrame(
        {
            "gross_id": gross.segment_id,
            "segment_id": [own[each].segment_id for each in cession.ceded],
            "treaty": [each.line for each in cession.ceded],
            "scale": [own[each].amount_unit / gross.amount_unit for each in cession.ceded],
        }
    ).with_row_index("place", 1)
    with run.session.registered("ceded_parts", parts.with_columns(run_id=run.run_id)):
        run.session.execute(sql_file("staging", "loaded_cessions").text)


def _net_range(
    run: Run, settings: Settings, cession: LoadedCession, own: Headlines, capitals: Capitals
) -> NetRange:
    gross, ceded = own[cession.gross], [own[each] for each in cession.ceded]
    net = own[cession.net] if cession.net in own and own[cession.net].net_of else None
    is_discounted = all(each.discounted_set_id is not None for each in (gross, *ceded))

    def sample(each: StoredHeadline, set_id: int | None) -> Floats:
        assert set_id is not None
        return floats(run.samples([set_id])[set_id]) * each.amount_unit / gross.amount_unit

    draws, *present = (
        paired(
            cession,
            sample(gross, getattr(gross, name)),
            [sample(each, getattr(each, name)) for each in ceded],
            sample(net, getattr(net, name) or net.set_id) if net else None,
            settings.simulation.seed,
        )
        for name in ["set_id", "discounted_set_id"][: 1 + is_discounted]
    )
    selected = floats(
        [
            (each.selected_reserve if is_discounted else each.reserve) or 0
            for each in (gross, *ceded)
        ]
    ) * [each.amount_unit / gross.amount_unit for each in (gross, *ceded)]
    return net_range(
        gross.segment_id,
        gross.measure,
        draws,
        next(iter(present), None),
        capitals.gross.get(gross.segment_id),
        float(selected[0] - np.sum(selected[1:])),
        settings,
        has_mean=all(each.has_mean for each in (gross, *ceded)),
        is_simulated=True,
    )
