"""Reads the reference data that the settings name."""

from warehouse.errors import ReservingError
from warehouse.records.reference import ReferenceData, reference_from
from warehouse.session import Session


def reference_data(session: Session, dataset: str) -> ReferenceData:
    table = session.frame(
        """
        select
            company, line, year(origin) as origin_year, greatest(age_months, 12) as age_months,
            any_value(value) filter (measure = 'paid') as paid,
            any_value(value) filter (measure = 'reported') as reported,
            any_value(value) filter (measure = 'booked') as booked,
            arg_max(value, age_months) filter (measure = 'premium') as premium
        from core.cells_after((select max(load_id) from core.loads))
        join core.segments using (segment_id)
        where dataset = ? and origin_months = 12 and month(origin) = 1 and age_months % 12 = 0
        group by all
        """,
        [dataset],
    )
    if table["paid"].count() == 0:
        raise ReservingError(
            f'reference.dataset: "{dataset}" has no paid triangles by calendar year. Load them, or '
            "remove the setting to calibrate on the bundled Schedule P data."
        )
    return reference_from(table)
