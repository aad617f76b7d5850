"""The measures that a triangle can hold."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Literal


class Quantity(Enum):
    LOSS = auto()
    COUNT = auto()  # of claims
    VOLUME = auto()  # the size of an origin, which has one value and does not develop


@dataclass(frozen=True)
class Measure:
    name: str
    quantity: Quantity
    is_money: bool


# A reserve is the ultimate less the first of the losses that a segment has.
MEASURES = {
    measure.name: measure
    for measure in (
        Measure("paid", Quantity.LOSS, is_money=True),
        Measure("reported", Quantity.LOSS, is_money=True),
        Measure("booked", Quantity.LOSS, is_money=True),
        Measure("reported_count", Quantity.COUNT, is_money=False),
        Measure("closed_count", Quantity.COUNT, is_money=False),
        Measure("premium", Quantity.VOLUME, is_money=True),
        Measure("exposure", Quantity.VOLUME, is_money=False),
    )
}
LOSSES = tuple(name for name, each in MEASURES.items() if each.quantity is Quantity.LOSS)
COUNTS = tuple(name for name, each in MEASURES.items() if each.quantity is Quantity.COUNT)
VOLUMES = tuple(name for name, each in MEASURES.items() if each.quantity is Quantity.VOLUME)
MONEY = tuple(name for name, each in MEASURES.items() if each.is_money)

if TYPE_CHECKING:
    TriangleName = str
else:
    TriangleName = Literal[(*LOSSES, *COUNTS)]


def is_count(measure: str | None) -> bool:
    return measure in COUNTS
