"""All that the valuation of a batch is given. It can be sent to any worker."""

from dataclasses import dataclass, field, replace

from analytics.severity import ParetoTail
from flows.settings.model import Settings
from flows.valuation.calibration.source import Calibrations, CalibrationSource
from flows.valuation.movement.prior import Previous
from flows.valuation.reinsurance.covers import Cover
from warehouse.records.batch import Batch
from warehouse.records.curves import SpotCurves


@dataclass(frozen=True)
class Job:
    batch: Batch
    settings: Settings
    calibrations: Calibrations
    pareto_tails: dict[int, ParetoTail] = field(default_factory=dict)  # by segment id
    previous: dict[int, Previous] = field(default_factory=dict)  # by segment id
    curves: dict[str, SpotCurves] = field(default_factory=dict)  # by Discount.source
    bases: dict[int, "Job"] = field(default_factory=dict)  # of the losses that each is a ratio to
    covers: dict[int, Cover] = field(default_factory=dict)  # by segment id

    def completed(self, settings: Settings, source: CalibrationSource) -> "Job":
        """Return the job with these settings, and with its own and its bases' calibrations."""
        bases = {key: base.completed(settings, source) for key, base in self.bases.items()}
        calibrations = source.calibrations(self.batch)
        return replace(self, settings=settings, calibrations=calibrations, bases=bases)
