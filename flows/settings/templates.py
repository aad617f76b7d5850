"""What `reserving init` writes. The settings' comments come from their model."""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from flows.settings.model import Settings
from warehouse.errors import ReservingError

_HEAD = "# Settings for reserving-warehouse. All are optional; remove a # to change one.\n"
_LISTS = """
# Files to load when they are new or changed. A path may be a glob, relative to this file.
# Each source takes the options of `reserving load`, with underscores for hyphens.
[[sources]]
path = "data/*"
# line = "auto"
# measure = "paid"
# columns = { origin = "AY" }

# Choices for part of the data: by dataset, line, company, origin and measure.
# The most specific one wins, and one that matches nothing is an error.
# [[selections]]
# line = "auto"
# measure = "paid"
# average = "volume_5"
# factors = { 12 = 2.4 }
# tail = 1.02
# reason = "Settlement has sped up since 2022."
#
# [[selections]]
# line = "auto"
# origin = 2024
# expected_loss_ratio = 0.68
# weights = { paid_bornhuetter_ferguson = 1, reported_bornhuetter_ferguson = 2 }

# Segments made from others' triangles, and named sums of segments' results.
# [[derived]]
# line = "auto_net"
# add = ["auto"]
# subtract = ["auto_ceded"]
#
# [[groups]]
# name = "retail"
# members = ["auto_net", "home"]

# Reinsurance treaties, which apply in the order listed.
# [[treaties]]
# name = "auto quota share"
# line = "auto"
# kind = "quota_share"
# share = 0.25

# Unallocated claim expenses paid, by calendar year.
# [[ulae]]
# line = "auto"
# paid = { 2023 = 41, 2024 = 45 }

# What management carries over the selected reserve at one close.
# [[carried]]
# valued = 2024-12-31
# line = "auto"
# margin = 40
# reason = "Held for social inflation."

# The kept columns over which IBNR and margins are spread.
# [[allocations]]
# by = ["legal_entity", "state"]
# driver = "reported"

# Warnings that you have looked into. Each is quiet until its amount grows by a quarter.
# [[acknowledged]]
# finding = "ultimate_below_reported"
# line = "auto"
# reason = "Salvage is expected."
"""
# Synthetic figures, to show each layout.
TEMPLATES = {
    "long.csv": """company,line,accident_year,age_months,paid,reported,premium
Example,auto,2021,12,400,700,1500
Example,auto,2021,24,720,900,1500
Example,auto,2021,36,890,980,1500
Example,auto,2021,48,960,1000,1500
Example,auto,2022,12,450,760,1600
Example,auto,2022,24,780,1010,1600
Example,auto,2022,36,990,1080,1600
Example,auto,2023,12,430,800,1700
Example,auto,2023,24,820,1020,1700
Example,auto,2024,12,510,880,1800
""",
    "wide_paid.csv": """accident_year,12,24,36,48
2021,400,720,890,960
2022,450,780,990,
2023,430,820,,
2024,510,,,
""",
    "claim_snapshots.csv": """line,claim_id,loss_date,valuation_date,paid,case_reserve,status,limit
liability,A1,2023-03-14,2023-12-31,20000,90000,open,1000000
liability,A1,2023-03-14,2024-12-31,135000,0,closed,1000000
liability,A2,2024-08-02,2024-12-31,5000,240000,open,500000
""",
    "claim_transactions.csv": """line,claim_id,loss_date,transaction_date,payment,case_change,limit
property,B1,2023-03-14,2023-04-20,0,110000,1000000
property,B1,2023-03-14,2024-02-15,135000,-110000,1000000
property,B2,2024-08-02,2024-12-19,5000,240000,500000
""",
}


def create_project(folder: Path) -> list[Path]:
    if (folder / "reserving.toml").exists():
        raise ReservingError(
            f"{folder / 'reserving.toml'} exists already. Move it away, or name another folder."
        )
    for name in ("data", "templates"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    texts = {folder / "templates" / name: text for name, text in TEMPLATES.items()}
    texts = {folder / "reserving.toml": settings_template()} | {
        p: t for p, t in texts.items() if not p.exists()
    }
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    return list(texts)


def described_settings() -> Iterator[tuple[str, str, FieldInfo]]:
    """Each setting's section, name and definition."""
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from ((name, key, each) for key, each in type(field.default).model_fields.items())
        elif field.description:
            yield "", name, field


def toml_value(value: Any) -> str:
    return re.sub(r'"([\w-]+)": ', r"\1 = ", json.dumps(value))


def settings_template() -> str:
    lines, current = [_HEAD], ""
    for section, name, field in described_settings():
        if section != current:
            lines.append(f"{'' if current else _LISTS}\n[{section}]")
            current = section
        lines += textwrap.wrap(
            field.description or "", 96, initial_indent="## ", subsequent_indent="## "
        )
        lines.append(
            f"# {name} = {toml_value(field.examples[0] if field.examples else field.default)}"
        )
    return "\n".join(lines) + "\n"
