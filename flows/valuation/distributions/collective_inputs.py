"""The claim counts and parameters that the collective risk model takes from one segment."""

from dataclasses import dataclass

import numpy as np

from analytics import collective
from analytics.aggregate import Counts
from analytics.arrays import CannotValue, Floats, NotApplicable, divide, floats
from analytics.projections import bornhuetter_ferguson, cape_cod_rate
from flows.settings.sections import Collective
from flows.valuation.workings import Valuation

FEWEST_ORIGINS = 4  # for a variance about a fitted trend


@dataclass(frozen=True)
class Claims:
    """(origins,) counts."""

    open: Floats
    ibnr: Floats
    ultimate: Floats
    implied: bool


class Inputs:
    def __init__(self, v: Valuation, row: int) -> None:
        self.v, self.row = v, row
        choices, batch = v.choices[row], v.batch
        self.given: Collective = choices.section(v.settings.collective)
        self.by_origin = [
            choices.section(v.settings.collective, origin) for origin in batch.origins
        ]
        self.unit = v.unit(row)

    def assume(self, message: str) -> None:
        measure = self.v.batch.losses[0]
        self.v.flag(self.row, "collective_assumption", "info", message, measure, "collective_risk")

    def limit(self, given: Collective) -> float:
        return np.inf if given.limit is None else given.limit / self.unit

    def claims(self, ultimates: Floats, reserves: Floats, counts: Floats | None) -> Claims:
        """Open claims are whole and certain; the rest of the unsettled ones are IBNR."""
        now = {name: np.nan_to_num(values[self.row]) for name, values in self.v.current.items()}
        if counts is None:
            sizes = (
                floats([each.average_claim_size or np.nan for each in self.by_origin]) / self.unit
            )
            if np.isnan(sizes).any():
                raise NotApplicable(
                    "there are no claim counts; collective.average_claim_size implies them"
                )
            self.assume(
                "The claim counts are implied by collective.average_claim_size, not observed."
            )
            case = now.get("reported", 0) - now.get("paid", now.get("reported", 0))
            unsettled = np.maximum(reserves, 0) / sizes
            opened = np.floor(np.clip(case / sizes, 0, unsettled))
            return Claims(opened, unsettled - opened, ultimates / sizes, implied=True)
        if np.isnan(counts[~np.isnan(ultimates)]).any():
            raise CannotValue("the claim counts cannot be developed for every origin")
        known = now.get("reported_count", now.get("closed_count", counts))
        closed = now.get("closed_count")
        if closed is None:
            self.assume("There are no closed counts: claims are taken to close as losses are paid.")
            closed = counts * np.clip(np.nan_to_num(1 - divide(reserves, ultimates)), 0, 1)
        opened, ibnr = np.round(np.maximum(known - closed, 0)), np.maximum(counts - known, 0)
        bare = (reserves > 0) & (opened + ibnr < 1)
        if bare.any():
            size = divide(np.nansum(ultimates), np.nansum(counts))
            if not size > 0:
                raise CannotValue("there are reserves but no claims")
            self.assume(
                "An origin has a reserve but less than one unsettled claim: it is given as many "
                "IBNR claims as the segment's average claim implies."
            )
            ibnr = np.where(bare, np.maximum(reserves / size, ibnr), ibnr)
        return Claims(opened, ibnr, counts, implied=False)

    def volume(self) -> tuple[Floats, str]:
        for name in ("exposure", "premium"):
            values = self.v.basis.on_basis(name)
            if (values[self.row] > 0).sum() >= FEWEST_ORIGINS:
                return values[self.row], name
        return self.v.basis.covered[self.row], "origin period"

    def next_origin(self, ultimates: Floats, claims: Claims) -> tuple[float, float]:
        """The contagion and the implied overall b, from origins restated as the next one."""
        volume, per = self.volume()
        used = (
            (volume > 0) & (claims.ultimate > 0) & (ultimates > 0) & ~self.v.basis.running[self.row]
        )
        if used.sum() < FEWEST_ORIGINS:
            self.assume("There are too few origins to estimate contagion or overall mixing from.")
            return self.given.contagion or 0.0, np.nan
        years, size = self.v.batch.years[used], float(volume[used][-1])
        to_year = years[-1] + self.v.batch.origin_months / 12
        frequencies = claims.ultimate[used] / volume[used]
        expected = collective.on_level(frequencies, years, to_year) * size
        mean, contagion = float(expected.mean()), self.given.contagion
        if contagion is None and claims.implied:
            contagion = 0.0
        elif contagion is None:
            contagion = max(float(collective.contagion(mean, expected.var(ddof=1))), 0.0)
            self.assume(f"Contagion {contagion:.4g} is estimated from trended claims per {per}.")
        cv, limit = self.by_origin[-1].severity_cv, self.limit(self.by_origin[-1])
        severities = ultimates[used] / claims.ultimate[used]
        scale = {"to_year": to_year, "exposure": size, "claims": mean, "cv": cv, "limit": limit}
        losses = collective.on_level_losses(severities, frequencies, years, **scale)
        return contagion, collective.overall_mixing(losses, Counts(0, mean, contagion), cv, limit)

    def extra_contagion(self, claims: Claims) -> Floats:
        """By origin, from how far the counts' chain ladder and Cape Cod differ (Exhibit A-8)."""
        if "reported_count" not in self.v.current:
            return np.zeros(len(claims.open))
        known, volume = self.v.current["reported_count"][[self.row]], self.volume()[0][None]
        factors_to_ultimate = np.nan_to_num(divide(claims.ultimate, known), nan=1.0)
        expected = volume * cape_cod_rate(
            known, np.where(factors_to_ultimate > 0, factors_to_ultimate, 1), volume
        )
        other = bornhuetter_ferguson(
            known, np.where(factors_to_ultimate > 0, factors_to_ultimate, 1), expected
        )[0]
        mean = np.where(claims.ultimate > 0, claims.ultimate, np.nan)
        return floats(np.fmax(collective.contagion(mean, ((other - mean) / 2) ** 2), 0))
