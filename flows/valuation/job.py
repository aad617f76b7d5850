"""All that the valuation of a batch is given. It can be sent to any worker."""

from dataclasses import dataclass, field

from analytics.severity import ParetoTail
from flows.settings.model import Settings
from flows.valuation.calibration.source import Calibrations
from flows.valuation.movement.prior import Previous
from warehouse.records.batch import Batch
from warehouse.records.curves import CurveFile


@dataclass(frozen=True)
class Job:
    batch: Batch
    settings: Settings
    calibrations: Calibrations
    pareto_tails: dict[int, ParetoTail] = field(default_factory=dict)  # by segment id
    previous: dict[int, Previous] = field(default_factory=dict)  # by segment id
    curves: dict[str, CurveFile] = field(default_factory=dict)  # by their paths in the settings
