"""A stopped writer leaves a whole set of files, and the next clears up after a killed one."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import environment
from warehouse import replacement
from warehouse.errors import TemporaryError
from warehouse.publishing import drafts
from warehouse.publishing.files import replacing

# The command line, with a command that sends itself a signal once one of its two files is in place.
STOPPED_HALF_WAY = """
import signal, sys
from pathlib import Path
from flows import cli
from warehouse.publishing import files

def rename_and_signal(draft, target, rename=files.rename_patiently):
    rename(draft, target)
    signal.raise_signal(getattr(signal, sys.argv[1]))

def write(**_):
    with files.replacing([Path("a"), Path("b")]) as drafts:
        for draft in drafts:
            draft.write_text("new")

for name in ("SIGINT", "SIGTERM", "SIGHUP"):
    signal.signal(getattr(signal, name), signal.SIG_DFL)
files.rename_patiently, cli.app = rename_and_signal, write
cli.main()
"""
posix = pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")


@pytest.fixture
def folder(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("old")
    return tmp_path


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def write(folder, names):
    with replacing([folder / name for name in names]) as new:
        for draft in new:
            draft.write_text("newer")


def stop_half_way(folder, name):
    line = [sys.executable, "-c", STOPPED_HALF_WAY, name]
    return subprocess.run(line, cwd=folder, env=environment(), capture_output=True, text=True)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_stop_signal_puts_the_old_files_back_even_if_it_is_repeated(folder, name):
    done = stop_half_way(folder, name)
    assert done.stderr == "Stopped. Unfinished work was discarded.\n"
    assert done.returncode == 128 + getattr(signal, name)
    assert contents(folder) == {"a": "old", "b": "old"}


@posix
@pytest.mark.parametrize("names", ["ab", "c"])
def test_the_next_write_in_the_folder_clears_up_after_a_killed_one(folder, names):
    assert stop_half_way(folder, "SIGKILL").returncode == -signal.SIGKILL
    assert list(folder.glob(".*"))
    write(folder, names)
    assert contents(folder) == {"a": "new", "b": "old"} | dict.fromkeys(names, "newer")


def test_a_writer_at_work_keeps_its_drafts_and_its_turn(folder, monkeypatch):
    monkeypatch.setattr(drafts, "WAIT_SECONDS", 0)
    with replacing([folder / "a"]) as [draft]:
        draft.write_text("slow")
        write(folder, "b")
        with pytest.raises(TemporaryError, match="Another command is still writing"):
            write(folder, "a")
    assert contents(folder) == {"a": "slow", "b": "newer"}


def test_an_earlier_releases_drafts_go_once_their_process_has_ended(folder):
    kept = {f".a.{os.getpid()}.tmp", ".notes.99999999.tmp"}
    for name in {".a.99999999.tmp", ".a.99999999.old"} | kept:
        (folder / name).touch()
    write(folder, "a")
    assert {path.name for path in folder.glob(".*")} == kept


def test_a_folder_that_cannot_be_put_back_is_called_mixed(folder, monkeypatch):
    real, allowed = Path.replace, [True]

    def replace_once(source, target):
        if not allowed:
            raise PermissionError("Access is denied")
        allowed.pop()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace_once)
    monkeypatch.setattr(replacement, "PATIENCE", [])
    with pytest.raises(TemporaryError, match="both old and new files"):
        write(folder, "ab")
