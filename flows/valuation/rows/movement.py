"""Makes the rows that compare a valuation with the previous one."""

from flows.valuation.experience.data import Experience
from flows.valuation.finance.unwinding import DiscountedMovement
from flows.valuation.movement.emergence import Emergence
from flows.valuation.movement.revaluation import Revaluation
from flows.valuation.rows.keys import add_by_origin
from warehouse.records.results import Results


def add_revaluations(out: Results, data: Experience, revaluations: list[Revaluation]) -> None:
    for each in revaluations:
        add_by_origin(
            out,
            data,
            "revaluations",
            each.follows_it[:, None],
            previous_run_id=each.previous_run_id,
            ultimate=each.ultimates,
            newly_earned=each.newly_earned,
        )


def add_discounted_movements(
    out: Results, data: Experience, movements: list[DiscountedMovement]
) -> None:
    for each in movements:
        keys = {"segment_id": data.ids[each.row], "previous_run_id": each.previous_run_id}
        out.add("discounted_movements", True, **keys, **each.amounts)


def add_emergence(out: Results, data: Experience, emergence: list[Emergence]) -> None:
    for each in emergence:
        keys, origins = (
            {"segment_id": data.ids[each.row], "measure": each.measure},
            data.batch.origin_dates,
        )
        out.add("emergence", each.is_compared, origin=origins, **vars(each.by_origin), **keys)
        out.add("emergence", each.is_compared.any(), **vars(each.total), **keys)
