"""The mart as Parquet, a file a view."""

from contextlib import ExitStack
from pathlib import Path

from warehouse.publishing.files import replacing
from warehouse.publishing.mart import mart_views, published


def export_parquet(database: Path, folder: Path) -> int:
    """All the files are written before any takes its place. Returns how many there are."""
    with published(database) as connection, ExitStack() as drafts:
        views = mart_views(connection)
        for view in views:
            draft = drafts.enter_context(replacing(folder / f"{view.name}.parquet"))
            connection.sql(f"from mart.{view.name}").write_parquet(
                str(draft.absolute()), compression="zstd"
            )
    return len(views)
