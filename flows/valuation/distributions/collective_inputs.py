"""Finds the claim counts and parameters that the collective risk model takes from one segment."""

from dataclasses import dataclass

import numpy as np

from analytics import collective
from analytics.aggregate import Counts
from analytics.arrays import CannotValue, Floats, NotApplicable, divide, floats
from analytics.projections import bornhuetter_ferguson, cape_cod_rate
from flows.settings.sections import Collective
from flows.valuation.choices import BatchChoices
from flows.valuation.experience.data import Experience

FEWEST_ORIGINS = 4  # for a variance about a fitted trend


@dataclass(frozen=True)
class UnsettledClaims:
    """Holds counts by origin. Open claims are whole and certain; the others are IBNR."""

    open: Floats
    ibnr: Floats
    ultimate: Floats
    implied: bool  # by an average claim size, rather than observed
    assumptions: list[str]


class CollectiveInputs:
    def __init__(self, data: Experience, choices: BatchChoices, row: int) -> None:
        self._data, self._row = data, row
        self._now = {name: np.nan_to_num(values[row]) for name, values in data.current.items()}
        self.given = choices[row].section(Collective)
        self.by_origin = [choices[row].section(Collective, each) for each in data.batch.origins]
        self.unit = choices[row].amount_unit

    def limit(self, given: Collective) -> float:
        return np.inf if given.limit is None else given.limit / self.unit

    def claims(self, ultimates: Floats, reserves: Floats, counts: Floats | None) -> UnsettledClaims:
        if counts is None:
            return self._implied_claims(ultimates, reserves)
        if np.isnan(counts[~np.isnan(ultimates)]).any():
            raise CannotValue("the claim counts cannot be developed for every origin")
        known = self._now.get("reported_count", self._now.get("closed_count", counts))
        closed, notes = self._now.get("closed_count"), []
        if closed is None:
            notes.append(
                "There are no closed counts: claims are taken to close as losses are paid."
            )
            closed = counts * np.clip(np.nan_to_num(1 - divide(reserves, ultimates)), 0, 1)
        opened, ibnr = np.round(np.maximum(known - closed, 0)), np.maximum(counts - known, 0)
        if (bare := (reserves > 0) & (opened + ibnr < 1)).any():
            size = divide(np.nansum(ultimates), np.nansum(counts))
            if not size > 0:
                raise CannotValue("there are reserves but no claims")
            notes.append(
                "An origin has a reserve but less than one unsettled claim: it is given as many "
                "IBNR claims as the segment's average claim implies."
            )
            ibnr = np.where(bare, np.maximum(reserves / size, ibnr), ibnr)
        return UnsettledClaims(opened, ibnr, counts, False, notes)

    def _implied_claims(self, ultimates: Floats, reserves: Floats) -> UnsettledClaims:
        sizes = floats([each.average_claim_size or np.nan for each in self.by_origin]) / self.unit
        if np.isnan(sizes).any():
            raise NotApplicable(
                "there are no claim counts; collective.average_claim_size implies them"
            )
        reported = self._now.get("reported", 0)
        case = reported - self._now.get("paid", reported)
        unsettled = np.maximum(reserves, 0) / sizes
        opened = np.floor(np.clip(case / sizes, 0, unsettled))
        note = "The claim counts are implied by collective.average_claim_size, not observed."
        return UnsettledClaims(opened, unsettled - opened, ultimates / sizes, True, [note])

    def _volume(self) -> tuple[Floats, str]:
        """Return the best measure of each origin's size that the segment has, and its name."""
        for name in ("exposure", "premium"):
            values = self._data.basis.on_basis(name)[self._row]
            if (values > 0).sum() >= FEWEST_ORIGINS:
                return values, name
        return self._data.basis.covered[self._row], "origin period"

    def next_origin(
        self, ultimates: Floats, claims: UnsettledClaims
    ) -> tuple[float, float, list[str]]:
        """Return the contagion and the implied overall b, and what was assumed to get them.

        Both come from the past origins, restated as if each were the next one.
        """
        (volume, per), batch, notes = self._volume(), self._data.batch, []
        has_ended = ~self._data.basis.running[self._row]
        used = (volume > 0) & (claims.ultimate > 0) & (ultimates > 0) & has_ended
        if used.sum() < FEWEST_ORIGINS:
            note = "There are too few origins to estimate contagion or overall mixing from."
            return self.given.contagion or 0.0, np.nan, [note]
        years, size = batch.years[used], float(volume[used][-1])
        to_year = years[-1] + batch.origin_months / 12
        frequencies = claims.ultimate[used] / volume[used]
        expected = collective.on_level(frequencies, years, to_year) * size
        mean, contagion = float(expected.mean()), self.given.contagion
        if contagion is None and claims.implied:
            contagion = 0.0
        elif contagion is None:
            contagion = max(float(collective.contagion(mean, expected.var(ddof=1))), 0.0)
            notes.append(f"Contagion {contagion:.4g} is estimated from trended claims per {per}.")
        cv, limit = self.by_origin[-1].severity_cv, self.limit(self.by_origin[-1])
        severities = ultimates[used] / claims.ultimate[used]
        scale = {"to_year": to_year, "exposure": size, "claims": mean, "cv": cv, "limit": limit}
        losses = collective.on_level_losses(severities, frequencies, years, **scale)
        mixing = collective.overall_mixing(losses, Counts(0, mean, contagion), cv, limit)
        return contagion, mixing, notes

    def extra_contagion(self, claims: UnsettledClaims) -> Floats:
        """Return, by origin, the contagion implied by two projections of the counts.

        They are the chain ladder and Cape Cod, as in Hayne's Exhibit A-8.
        """
        if "reported_count" not in self._data.current:
            return np.zeros(len(claims.open))
        known, volume = self._data.current["reported_count"][[self._row]], self._volume()[0][None]
        factors = np.nan_to_num(divide(claims.ultimate, known), nan=1.0)
        factors = np.where(factors > 0, factors, 1)
        expected = volume * cape_cod_rate(known, factors, volume)
        other = bornhuetter_ferguson(known, factors, expected)[0]
        mean = np.where(claims.ultimate > 0, claims.ultimate, np.nan)
        return floats(np.fmax(collective.contagion(mean, ((other - mean) / 2) ** 2), 0))
