"""The valuation of one batch of segments, a line a stage."""

from flows.valuation.checks_on_selection import check_selection
from flows.valuation.diagnostics import diagnose
from flows.valuation.distributions.catalogue import distribution_methods
from flows.valuation.emergence import compare_with_expected
from flows.valuation.finance.discounting import discount
from flows.valuation.finance.margins import add_margins
from flows.valuation.finance.unwinding import move_discounted
from flows.valuation.job import Job
from flows.valuation.past_errors import try_past_years
from flows.valuation.patterns import develop
from flows.valuation.payments import expect_payments
from flows.valuation.prior import prior_of
from flows.valuation.revaluation import flag_moved_tails, revalue
from flows.valuation.summary_row import publish_distributions
from flows.valuation.ultimates import select_ultimates
from flows.valuation.workings import Valuation
from warehouse.records.results import Results


def value_batch(job: Job, *, is_preview: bool = False) -> Results:
    """A preview has no distribution but its headline."""
    v = Valuation(job.batch, job.settings)
    if v.can_project():
        prior, patterns = prior_of(v, job.previous), develop(v)
        selected = select_ultimates(v, patterns, prior)
        check_selection(v, patterns, selected)
        diagnose(v, patterns)
        try_past_years(v, patterns, selected)
        methods = distribution_methods(v, job, patterns, selected)
        payments = expect_payments(v, patterns, selected)
        present = discount(v, payments, job.curves)
        headlines = publish_distributions(v, methods, patterns, selected, headline_only=is_preview)
        for headline in headlines:
            add_margins(v, headline, payments, present)
        revalue(v, job.previous, prior)
        move_discounted(v, job.previous, prior, present)
        flag_moved_tails(v, job.previous, patterns)
        compare_with_expected(v, job.previous, prior)
    return v.out.finished()
