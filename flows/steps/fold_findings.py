"""Leaves one warning for each cause. Its repeats and consequences stay, as information."""

from warehouse.runs import Run


def fold_findings(run: Run) -> None:
    run.session.stage("repeats", {"run_id": run.run_id})
    run.session.execute(
        """
        update results.findings set severity = 'info', follows_from = cause
        from repeats where findings.rowid = repeats.place
        """
    )
