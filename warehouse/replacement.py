"""Putting a new file in an old one's place, so that nothing else about it changes."""

import os
import stat
import time
from contextlib import suppress
from pathlib import Path

PATIENCE = (0.05, 0.1, 0.25, 0.5, 1, 2, 3, 3)  # seconds between tries
_ACL = "system.posix_acl_access"


def inherit_access(original: Path, new: Path) -> None:
    """Give `new` the owner, group, mode and ACL of `original`, as far as this user may."""
    if os.name == "nt" or not original.exists():
        return
    status = original.stat()
    for owner in (status.st_uid, -1):  # only root can give a file away
        with suppress(OSError):
            os.chown(new, owner, status.st_gid)
            break
    with suppress(OSError):  # some shares have no modes
        new.chmod(stat.S_IMODE(status.st_mode))
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            os.removexattr(new, _ACL)  # one that the folder handed down
        with suppress(OSError):
            for name in os.listxattr(original):
                with suppress(OSError):
                    os.setxattr(new, name, os.getxattr(original, name))


def rename_patiently(new: Path, target: Path) -> None:
    """On Windows a virus scanner holds a fresh file for a moment, and blocks its renaming."""
    for pause in PATIENCE:
        with suppress(PermissionError):
            new.replace(target)
            return
        time.sleep(pause)
    new.replace(target)
