"""Runs the data checks in `sql/checks`. Each is a query for what is wrong."""

from collections.abc import Collection

import polars as pl

from warehouse.errors import ReservingError, suggestion
from warehouse.session import Session
from warehouse.sql_files import sql_files


class Blocked(ReservingError):
    """A blocking check found something. The findings are recorded with the failed run."""

    def __init__(self, message: str, findings: pl.DataFrame | None = None) -> None:
        super().__init__(message)
        self.findings = findings


def run_checks(session: Session, blocking: Collection[str]) -> pl.DataFrame:
    """The findings on the staged data."""
    checks = {file.name: file for file in sql_files("checks")}
    for name in blocking:
        if name not in checks:
            raise ReservingError(
                f'checks.blocking: "{name}" is no check. {suggestion(name, checks)}'
            )
    findings = pl.concat(
        [
            session.frame(check.text).with_columns(
                check_name=pl.lit(name),
                severity=pl.lit("error" if name in blocking else check.entries["@severity"]),
            )
            for name, check in checks.items()
        ],
        how="diagonal_relaxed",
    )
    stops = findings.filter(pl.col("severity") == "error").sort("check_name", "segment_id")
    if stops.height:
        first = stops.row(0, named=True)
        name = session.scalar(
            "select concat_ws('/', dataset, company, line) from core.segments where segment_id = ?",
            [first["segment_id"]],
        )
        raise Blocked(
            f"The blocking check {first['check_name']} failed for {name or first['dataset']}: "
            f"{first['message']} Nothing was published. Mend the data or change checks.blocking; "
            f"history.data_quality lists all {stops.height} blocking findings.",
            findings,
        )
    return findings
