"""Gives the core's tables in PostgreSQL the keys from which a BI tool finds the joins.

The other tables get none. PostgreSQL checks a foreign key row by row, and they have millions.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from warehouse.publishing.mart import View

DIMENSION, KEY = "segments", "segment_id"


def add_keys(connection: sa.Connection, schema: str, views: Sequence[View]) -> None:
    """Add each key that a table lacks. A foreign key is checked when the export commits."""
    inspector, quote = sa.inspect(connection), connection.dialect.identifier_preparer.quote
    for view in sorted(views, key=lambda view: view.name != DIMENSION):
        keys = []
        # A dimension's value may be blank, which no part of a primary key can be.
        has_key = inspector.get_pk_constraint(view.name, schema)["constrained_columns"]
        if not has_key and not view.has_dimensions:
            keys.append(f"primary key ({', '.join(map(quote, view.grain))})")
        referred = {
            each["referred_table"] for each in inspector.get_foreign_keys(view.name, schema)
        }
        if view.name != DIMENSION and KEY in view.column_names and DIMENSION not in referred:
            keys.append(
                f"foreign key ({KEY}) references {quote(schema)}.{DIMENSION} "
                "deferrable initially deferred"
            )
        for key in keys:
            connection.exec_driver_sql(f"alter table {quote(schema)}.{view.name} add {key}")
