"""Keeps the edits that are not yet saved, so that every tab and every restart has the same ones.

They are in a file of the user's own, outside the project, which may be shared with others.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path
from pydantic import BaseModel, ValidationError

from flows.review.edits import Edit
from warehouse.publishing.files import replacing


class Step(BaseModel):
    """Holds the edits of one click, which are undone together."""

    edits: list[Edit]
    seen: list[str]  # for each, what the file then chose in its place


class Unsaved(BaseModel):
    token: str = ""  # a server that starts again takes it, so that an open tab can carry on
    steps: list[Step] = []
    undone: list[Step] = []

    @classmethod
    def read(cls, project: Path) -> "Unsaved":
        with suppress(FileNotFoundError, ValidationError):
            return cls.model_validate_json(_path(project).read_bytes())
        return cls()

    def write(self, project: Path) -> None:
        path = _path(project)
        if not self.steps and not self.undone:
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing([path]) as [draft]:
            draft.write_text(self.model_dump_json(), encoding="utf-8")


def _path(project: Path) -> Path:
    folder = Path(os.environ.get("RESERVING_CACHE") or user_state_path("reserving-warehouse"))
    name = hashlib.sha256(os.fsencode(project.resolve())).hexdigest()[:20]
    return folder / "unsaved" / f"{name}.json"
