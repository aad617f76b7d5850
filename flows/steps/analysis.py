"""The steps that read the staged data, hand out jobs and store what comes back."""

from collections.abc import Iterator
from datetime import date

from analytics.arrays import floats
from analytics.severity import ParetoTail
from flows.runner import Runner
from flows.settings.model import Settings
from flows.steps.batch import Job, PastJob, score_batch, value_batch
from flows.steps.calibration import Lender
from flows.steps.large_claims import ClaimsJob, fit_listing
from flows.steps.movement import previous_runs
from flows.steps.valuation import on_even_ages
from warehouse import batches, claims
from warehouse.checks import run_checks
from warehouse.errors import ReservingError
from warehouse.runs import Run


def check_data(run: Run, settings: Settings, as_of: date | None) -> None:
    batches.stage(run.session, as_of)
    known = """
        select exists (from cells) or exists (
            from core.claims join core.segments using (segment_id) join cutoffs using (dataset)
            where coalesce(valuation_date, origin_date, cutoff) <= cutoff
        )
    """
    if not run.session.scalar(known):
        raise ReservingError(
            f"No losses are known on or before {as_of}. Give a later --as-of date."
            if as_of and run.session.scalar("select count(*) from core.loads")
            else (
                "There are no losses to value. Run `reserving load FILE`, or list sources in "
                "reserving.toml."
            )
        )
    run.insert("findings", run_checks(run.session, settings.checks.blocking))
    run.keep_staged("valuations")
    run.keep_staged("origins")


def fit_large_claims(run: Run, settings: Settings, runner: Runner) -> None:
    probabilities = floats(settings.simulation.probabilities)
    jobs = (
        ClaimsJob(
            each, settings.for_segment(*each.segment.key).section(settings.pareto), probabilities
        )
        for each in claims.listings(run.session)
    )
    for results in runner.map(fit_listing, jobs):
        run.store(results)


def value_triangles(run: Run, settings: Settings, runner: Runner, lender: Lender) -> None:
    fits = "select segment_id, threshold, selected_q from results.pareto_fits where run_id = ?"
    tails = {key: ParetoTail(*fit) for key, *fit in run.session.rows(fits, [run.run_id])}
    previous = previous_runs(run.session)

    def jobs() -> Iterator[Job]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            ids = batch.ids.tolist()
            own_tails = {key: tails[key] for key in ids if key in tails}
            own_previous = {key: previous[key] for key in ids if key in previous}
            yield Job(batch, settings, lender.borrowings(batch), own_tails, own_previous)

    for results in runner.map(value_batch, jobs()):
        run.store(results)


def score_year(run: Run, settings: Settings, runner: Runner, lender: Lender, year: int) -> None:
    batches.stage(run.session, date(year, 12, 31))
    batches.cut_to_horizons(run.session, year)

    def jobs() -> Iterator[PastJob]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            outcomes = batches.paid_at_last_age(run.session, on_even_ages(batch))
            yield PastJob(Job(batch, settings, lender.borrowings(batch), {}, {}), year, outcomes)

    for results in runner.map(score_batch, jobs()):
        run.store(results)


def summarise_scores(run: Run) -> None:
    run.session.stage("backtest_scores", {"run_id": run.run_id})
    if not run.session.scalar("select count(*) from backtest_scores"):
        raise ReservingError(
            "Nothing can be back-tested in those years. It needs paid triangles that have two or "
            "more ages at the year's end, and later valuations to compare with."
        )
    run.keep_staged("backtest_scores")
