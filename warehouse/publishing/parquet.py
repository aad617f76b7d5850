"""The mart as Parquet, a file a view."""

from collections.abc import Collection
from pathlib import Path

from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import mart_views, published
from warehouse.publishing.overwriting import refuse_overwriting

OPTIONS = (
    f"format parquet, compression zstd, use_tmp_file false, kv_metadata {{mark: '{EXPORT_MARK}'}}"
)


def export_parquet(
    database: Path, folder: Path, sources: Collection[Path] = (), run_id: int | None = None
) -> int:
    """All the files are replaced, or none is. Returns how many there are."""
    with published(database, run_id) as connection:
        names = [view.name for view in mart_views(connection)]
        paths = [folder / f"{name}.parquet" for name in names]
        for path in paths:
            refuse_overwriting(path, "Parquet file", connection, sources)
        with replacing(paths) as drafts:
            for name, draft in zip(names, drafts, strict=True):
                connection.execute(f"copy (from mart.{name}) to ? ({OPTIONS})", [str(draft)])
    return len(names)
