"""Tries a refusal's cures to the end, so that a load offers only the options that work."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from warehouse.errors import ReservingError
from warehouse.loading.plausibility import Implausible
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.options import LoadOptions
from warehouse.reading.source import Source

MOST_OFFERS = 3
MOST_TRIALS, FEWEST_TRIALS = 40, 4
TRIAL_BYTES = 2**26  # that the trials of one file may read between them, past the fewest

MAY_BE_REFINED = {"columns", "map", "ignore", "first_origin", "range", "sheet", "valuation"}

Trial = Callable[[Source, Cure], str]  # loads a source with a cure, and says what it read


class Trials:
    """Follows each cure through the refusals that come after it, until the file loads."""

    def __init__(self, source: Source, trial: Trial) -> None:
        self._source, self._trial = source, trial
        self._left = max(min(TRIAL_BYTES // max(source.size, 1), MOST_TRIALS), FEWEST_TRIALS)
        self._tried = [source.options]
        self._dead_end: str | None = None

    def advice(self, refusal: Refusal) -> Refusal:
        """Return the refusal with the cures that work, each with its control total.

        The first way through each cure is offered, and then any other that overrules no doubt. Of
        the guesses at a layout, only the likeliest that works is offered.
        """
        ways: list[Iterator[Cure]] = []
        offers: list[Cure] = []
        for cure in refusal.cures:
            if len(offers) == MOST_OFFERS or (cure.is_guess and any(e.is_guess for e in offers)):
                continue
            ways.append(self._ways(cure))
            if first := next(ways[-1], None):
                offers.append(first)
        for way in ways:
            while len(offers) < MOST_OFFERS and (other := next(way, None)):
                if not other.insists and all(other.result != each.result for each in offers):
                    offers.append(other)
        if offers:
            return Refusal(refusal.found, *offers, spell=self._source.spelt)
        return Refusal(f"{refusal.found} {self._dead_end or ''}".strip())

    def _ways(self, cure: Cure) -> Iterator[Cure]:
        options = LoadOptions(**cure.added_to(self._source.options.model_dump()))
        overrules_user = self._source.options.kind not in (None, options.kind)
        if overrules_user or options in self._tried or not self._left:
            return
        self._tried.append(options)
        self._left -= 1
        try:
            result = self._trial(replace(self._source, options=options), cure)
        except Implausible:
            return
        except ReservingError as error:
            following = error.cures if isinstance(error, Refusal) else ()
            if not (following or cure.is_guess or cure.insists or self._dead_end):
                self._dead_end = (
                    f"With {self._source.spelt(cure.options)} it would stop here: {error}"
                )
            for each in following:
                takes_back = (cure.options.keys() & each.options.keys()) - MAY_BE_REFINED
                if not takes_back and not (cure.is_guess and (each.is_guess or each.insists)):
                    yield from self._ways(_both(cure, each))
        else:
            yield replace(cure, result=f" That reads {result}.")


def _both(first: Cure, second: Cure) -> Cure:
    when = ", and ".join(filter(None, dict.fromkeys([first.when, second.when])))
    return Cure(
        second.added_to(first.options),
        when,
        first.is_guess or second.is_guess,
        first.insists or second.insists,
    )
