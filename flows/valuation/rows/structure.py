"""Makes the rows that say what derived segments and groups are made of."""

from flows.valuation.structure.conditions import described
from flows.valuation.structure.deriving import DerivedSegment
from warehouse.records.results import Results


def add_derived_parts(out: Results, derived: list[DerivedSegment]) -> None:
    for each in derived:
        out.add(
            "derived_parts",
            segment_id=each.segment.segment_id,
            part_id=each.part_ids,
            sign=list(each.recipe.parts.values()),
            excess_of=each.recipe.entry.excess_of,
            capped_at=each.recipe.entry.capped_at,
            cut=described(each.recipe.entry) or None,
        )


def add_group_members(out: Results, members: dict[str, list[int]]) -> None:
    for name, segment_ids in members.items():
        out.add("group_members", group_name=name, segment_id=segment_ids)
