"""Reads the parts of a derived segment from the staged cells, and stages it beside them."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from warehouse.batches import currencies, segments
from warehouse.loading.segments import register
from warehouse.records.batch import Segment
from warehouse.records.keys import SegmentKey
from warehouse.records.listing import WantedClaims
from warehouse.runs import Run
from warehouse.session import Session
from warehouse.sql_files import sql_file


class StagedParts:
    """Reads what derived segments are made from, as the run has staged it."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def segments(self) -> list[Segment]:
        """Return those with data, whether or not the run's date sees any."""
        known = segments(self._session)
        ids = self._session.rows(
            "select segment_id from core.standing_cells union "
            "select segment_id from core.standing_claims order by 1"
        )
        return [known[key] for (key,) in ids]

    def cells(self, segment: Segment) -> pl.DataFrame:
        """Premium and exposure come as the run takes them: one value an origin, at age 0."""
        return self._session.frame(
            """
            select measure, origin, age_months, valuation_date, value
            from known_cells
            where segment_id = $id and in_triangle and measure not in ('premium', 'exposure')
            union all
            select measure, origin, 0, origin, value
            from volumes unpivot (value for measure in (premium, exposure))
            where segment_id = $id
                and origin >= (select first_origin from valuations where segment_id = $id)
            """,
            {"id": segment.segment_id},
        )

    def excess(self, segment: Segment, retention: float) -> pl.DataFrame:
        query = sql_file("staging", "claim_excess").text
        return self._session.frame(
            query, {"segment_id": segment.segment_id, "retention": retention}
        )

    def claims(self, wanted: Mapping[int, WantedClaims]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the moves of some segments' claims, and the histories of their large ones."""
        texts = pl.List(pl.String)
        given = pl.DataFrame(
            [(key, *each) for key, each in wanted.items()],
            {"segment_id": pl.Int32, "names": texts, "claim_ids": texts, "retention": pl.Float64},
            orient="row",
        )
        with self._session.registered("wanted", given):
            self._session.stage("cut_sources")
        for name in ("claim_classes", "transaction_months"):
            self._session.stage(name)
        states = sql_file("staging", "claim_states").text
        self._session.execute(f"create or replace temp view claim_states as\n{states}")
        moves = self._session.frame(sql_file("staging", "cut_moves").text)
        has_layers = any(each.retention for each in wanted.values())
        large = sql_file("staging", "large_claims").text + " limit 0" * (not has_layers)
        histories = self._session.frame(large)
        self._session.execute(
            "drop view claim_states; drop table claim_classes; drop table transaction_months"
        )
        return moves, histories

    def listing_dates(self, segment: Segment) -> list[date]:
        """Return the valuations of a segment's claims, up to that of its triangles."""
        query = """
            select distinct last_date from core.standing_spans join valuations using (segment_id)
            where is_valuation and segment_id = ? and last_date <= valuation_date order by 1
        """
        return [day for (day,) in self._session.rows(query, [segment.segment_id])]

    def is_itemised(self, segment: Segment) -> bool:
        query = "select is_itemised from cut_sources where segment_id = ?"
        return bool(self._session.scalar(query, [segment.segment_id]))

    def kept_names(self, segment: Segment) -> list[str]:
        """Return the columns that any load has kept with the segment's claims."""
        query = """
            select distinct name from core.claim_labels anti join core.unseen_loads using (load_id)
            where segment_id = ?
        """
        return [name for (name,) in self._session.rows(query, [segment.segment_id])]

    def cell_parts(self, segment: Segment) -> pl.DataFrame:
        cutoff = self._session.scalar(
            "select cutoff from cutoffs where dataset = ?", [segment.dataset]
        )
        query = sql_file("staging", "cell_shares").text
        return self._session.frame(query, {"id": segment.segment_id, "cutoff": cutoff})

    def currency(self, segment: Segment) -> str | None:
        return currencies(self._session).get(segment.segment_id)

    def smallest_claim(self, segment: Segment) -> float:
        """Return the least of a listing's claims that have an amount, each at its largest."""
        query = """
            select coalesce(min(size) filter (size > 0), 0)
            from (
                select max(greatest(paid, reported)) as size
                from core.claims_after((select max(load_id) from core.loads))
                where segment_id = $id
                group by claim_id
            )
        """
        return float(self._session.frame(query, {"id": segment.segment_id}).item())

    def origin_months(self, segment: Segment) -> int:
        query = "select origin_months from core.segments where segment_id = ?"
        return int(self._session.scalar(query, [segment.segment_id]))

    def register(self, key: SegmentKey, like: Segment, origin_months: int | None) -> Segment:
        """Return a derived segment. It keeps its id from run to run, so that it has a history."""
        row = self._session.frame(
            """
            select
                $company as company, $line as line,
                coalesce($months::integer, origin_months) as origin_months,
                if(company = $company, company_name, $company) as company_name
            from core.segments where segment_id = $like
            """,
            {
                "company": key.company,
                "line": key.line,
                "like": like.segment_id,
                "months": origin_months,
            },
        )
        ids = register(self._session, key.dataset, row, "derived", is_schedule_p=like.is_schedule_p)
        return Segment(ids["segment_id"].item(), *key.names, like.is_schedule_p)


def stage_derived(run: Run, cells: pl.DataFrame) -> None:
    run.insert("derived_cells", cells)
    run.session.insert("temp.known_cells", cells.with_columns(load_id=0, in_triangle=True))
