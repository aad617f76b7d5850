"""Leaves one warning for each cause that is not acknowledged. The others stay, as information."""

from flows.settings.model import Settings
from flows.valuation.findings.kinds import Kind
from flows.valuation.structure.recipes import why_unmatched
from warehouse.batches import segments
from warehouse.errors import ReservingError, suggestion
from warehouse.runs import Run
from warehouse.sql_files import sql_file, sql_files

MATERIAL_GROWTH = 0.25  # in a finding's amount, at which its acknowledgement lapses


def fold_findings(run: Run, settings: Settings) -> None:
    run.session.stage("repeats", {"run_id": run.run_id})
    run.session.execute(
        """
        update results.findings set severity = 'info', follows_from = cause
        from repeats where findings.rowid = repeats.place
        """
    )
    _quiet_acknowledged(run, settings)


def _quiet_acknowledged(run: Run, settings: Settings) -> None:
    known = [kind.check_name for kind in Kind] + [check.name for check in sql_files("checks")]
    keys = [each.key for each in segments(run.session).values()] if settings.acknowledged else []
    for number, entry in enumerate(settings.acknowledged, 1):
        if entry.finding not in known:
            raise ReservingError(
                f'acknowledged {number}: "{entry.finding}" is no finding. '
                f"{suggestion(entry.finding, known)}"
            )
        if not any(map(entry.covers, keys)):
            raise ReservingError(
                f"acknowledged {number} matches no segment: {why_unmatched(entry, keys)}"
            )
        given = entry.model_dump() | {"run_id": run.run_id, "growth": MATERIAL_GROWTH}
        run.session.execute(sql_file("staging", "acknowledge").text, given)
