"""The mart as Parquet, a file a view."""

from collections.abc import Collection
from pathlib import Path

from warehouse.publishing.files import refuse_overwriting, replacing
from warehouse.publishing.mart import mart_views, published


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
                connection.sql(f"from mart.{name}").write_parquet(
                    str(draft), compression="zstd", use_tmp_file=False
                )
    return len(names)
