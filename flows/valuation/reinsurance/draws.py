"""Draws what a segment cedes, beside each draw of its gross reserve."""

import numpy as np
from scipy.special import ndtr

from analytics.arrays import Floats, Ints, divide, floats
from analytics.distributions import lognormal_at_scores, normal_scores
from analytics.large_losses import OUTCOMES
from analytics.treaties import NO_EVENT
from flows.valuation.distributions.methods.event import SHARED_CV
from flows.valuation.reinsurance.cession import Cession
from flows.valuation.reinsurance.excess import Excess, Layers

SYSTEMIC = 0.5  # the correlation of what all large claims share with the segment's other losses
AT_ONCE = 2_000_000  # numbers that are drawn


def excess_draws(
    cession: Cession, gross: Floats, selected: float, rng: np.random.Generator, *, is_event: bool
) -> Floats:
    """Return what the excess treaties add to the ceded total, in the order of the `gross` draws."""
    if (excess := cession.excess) is None:
        return np.zeros(len(gross))
    layers = excess.open
    weights = np.nan_to_num(divide(layers.counts, layers.counts.sum(axis=1, keepdims=True)))
    effects = cession.effects @ weights.T  # (treaties, components, records)
    ceded = np.einsum("tcr,tcrk->rk", effects, layers.outcomes)
    expected = float(ceded.mean(axis=1) @ layers.counts.sum(axis=1))
    typed = cession.reserves.sum() - cession.gross_total - expected  # where none was projected
    if is_event and not layers.records.is_claim.all():
        scales = np.nan_to_num(divide(gross, selected))
        return floats(typed + _of_events(layers, effects, scales, rng))
    common = rng.permutation(normal_scores(len(gross)))
    both = np.stack([layers.own_unpaid, ceded])
    subject, recovered = _known(excess, both, common, rng) + _to_come(excess, both, common, rng)
    return floats(typed + recovered[_pairing(subject, gross, common, rng)])


def _of_events(layers: Layers, effects: Floats, scales: Floats, rng: np.random.Generator) -> Floats:
    """A segment of events is the treaties' whole subject, so they apply to each of its draws.

    The part of a draw that is expense is itself in doubt, as a treaty may leave that out.
    """
    is_known = layers.records.is_known
    layers, effects = layers.only(is_known), effects[..., is_known]
    means = layers.records.unpaid.mean(axis=2, keepdims=True)
    loss, expense = np.einsum("cr,rck->c", layers.held, means)
    luck = rng.permutation(
        lognormal_at_scores(floats(1), floats(SHARED_CV**2), normal_scores(len(scales)))
    )
    on_loss = np.nan_to_num(divide(np.maximum(loss + expense * (1 - luck), 0), loss), nan=1)
    both = scales * np.stack([on_loss, luck if loss > 0 else on_loss])
    parts = np.array_split(both, both.size * len(means) // AT_ONCE + 1, axis=1)
    return np.concatenate(
        [np.einsum("tcr,tcrk->k", effects, layers.to_come(means * each)) for each in parts]
    )


def _known(excess: Excess, both: Floats, common: Floats, rng: np.random.Generator) -> Floats:
    """Draw one outcome of each known claim and event, and return the sums, (2, draws).

    `both` holds each record's gross and ceded outcomes.
    """
    records = excess.open.records
    risks = np.where(records.events == NO_EVENT, -1 - np.arange(len(records)), records.events)
    names, places = np.unique(risks[records.is_known], return_inverse=True)
    table = np.zeros((len(names), 2, OUTCOMES))
    counts = excess.open.counts.sum(axis=1, keepdims=True)
    np.add.at(table, places, np.moveaxis(both * counts, 0, 1)[records.is_known])
    table = np.take_along_axis(table, np.argsort(table[:, :1], kind="stable"), axis=2)
    table = table[table[:, 1].any(axis=1)]
    shared, sums = excess.large.shared if excess.large else SYSTEMIC, np.zeros((2, len(common)))
    for some in np.array_split(table, len(table) * len(common) // AT_ONCE + 1):
        own = rng.standard_normal((len(some), len(common)), dtype=np.float32)
        chances = ndtr(own * np.float32(np.sqrt(1 - shared**2)) + np.float32(shared * common))
        picks = np.minimum((chances * OUTCOMES).astype(np.intp), OUTCOMES - 1)
        sums += np.take_along_axis(some, picks[:, None], axis=2).sum(axis=0)
    return sums


def _to_come(excess: Excess, both: Floats, common: Floats, rng: np.random.Generator) -> Floats:
    """Draw the claims that will reach a layer, as a Poisson count whose mean is itself in doubt."""
    layers, sums = excess.open, np.zeros((2, len(common)))
    rates = (layers.counts.sum(axis=1) * ~layers.records.is_known)[:, None] * (both[1] != 0)
    if excess.large is None or not rates.any():
        return sums
    table, rates = both[:, rates > 0], rates[rates > 0].cumsum() / OUTCOMES
    sigma = np.sqrt(np.log1p(excess.large.count_cv**2))
    luck = SYSTEMIC * common + np.sqrt(1 - SYSTEMIC**2) * rng.standard_normal(len(common))
    counts = rng.poisson(rates[-1] * np.exp(sigma * luck - sigma**2 / 2))
    for draws in np.array_split(np.arange(len(common)), counts.sum() // AT_ONCE + 1):
        owners = np.repeat(draws, counts[draws])
        picks = np.searchsorted(rates, rng.random(len(owners)) * rates[-1])
        sums += [np.bincount(owners, each[picks], len(common)) for each in table]
    return sums


def _pairing(subject: Floats, gross: Floats, common: Floats, rng: np.random.Generator) -> Ints:
    """Return the draw of the large losses that goes with each gross draw.

    The gross reserve is those losses and the rest. The rest is given the gross reserve's own shape,
    and the spread that makes their sum as wide as it is. The sums' ranks then pair the two.
    """
    luck = SYSTEMIC * common + np.sqrt(1 - SYSTEMIC**2) * rng.standard_normal(len(gross))
    rest = np.empty(len(gross))
    rest[np.argsort(luck)] = np.sort(np.nan_to_num(divide(gross - gross.mean(), gross.std())))
    shared = float(np.mean(rest * (subject - subject.mean())))
    spread = np.sqrt(max(gross.var() - subject.var() + shared**2, 0)) - shared
    places = np.empty(len(gross), dtype=np.intp)
    places[np.argsort(gross, kind="stable")] = np.argsort(subject + max(spread, 0) * rest)
    return places
