"""Runs the `console` blocks of a page, so that the output it shows is the product's own.

A block holds commands, each after "$ ", and what they print. A `toml` block is written to
reserving.toml when it is reached.
"""

import re
import shlex
import subprocess
import sys

BLOCK = re.compile(r"```(console|toml)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:[^\"\n]|\"[^\"]*\")+)$", re.MULTILINE)


def replayed(page, folder):
    """The page, with what each command prints today in `folder`."""

    def replay(block):
        if block[1] == "toml":
            (folder / "reserving.toml").write_text(block[2], encoding="utf-8")
            return block[0]
        shown = [f"$ {line}\n{printed(line, folder)}" for line in COMMAND.findall(block[2])]
        return "```console\n{}```".format("\n".join(shown))

    return BLOCK.sub(replay, page)


def printed(line, folder):
    program, *arguments = shlex.split(line)
    assert program == "reserving", line
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "flows", *arguments],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    output = done.stdout.replace(str(folder), ".").strip("\n")
    return "".join(f"{each.rstrip()}\n" for each in output.splitlines())
