"""The mart as Parquet, a file a view."""

from collections.abc import Collection
from pathlib import Path

from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import mart_views, published
from warehouse.publishing.overwriting import is_exported, refuse_overwriting

KIND = "Parquet file"
OPTIONS = (
    f"format parquet, compression zstd, use_tmp_file false, kv_metadata {{mark: '{EXPORT_MARK}'}}"
)


def export_parquet(
    database: Path,
    folder: Path,
    sources: Collection[Path] = (),
    run_id: int | None = None,
    *,
    core: bool = False,
    signed_only: bool = False,
) -> int:
    """Replace all the files or none, and return how many were filled.

    With `core`, an earlier export's other files are emptied, so that no stale figure stays.
    """
    with published(database, run_id, signed_only=signed_only) as connection:
        queries, filled = {}, 0
        for view in mart_views(connection):
            path = folder / f"{view.name}.parquet"
            if view.is_core or not core:
                queries[path], filled = f"from mart.{view.name}", filled + 1
            elif is_exported(path, KIND):
                queries[path] = f"from mart.{view.name} limit 0"
        for path in queries:
            refuse_overwriting(path, KIND, connection, sources)
        with replacing(list(queries)) as drafts:
            for query, draft in zip(queries.values(), drafts, strict=True):
                connection.execute(f"copy ({query}) to ? ({OPTIONS})", [str(draft)])
    return filled
