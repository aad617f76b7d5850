"""Runs the commands of a page, so that the output it shows is the product's own.

| block | when it is reached |
| --- | --- |
| `console` | Each command, after "$ ", is run and followed by what it prints. |
| `sh` | Each line is run, and nothing is shown. |
| `toml` | It is written to reserving.toml. |
| `toml append` | It is added to the end of reserving.toml. |
"""

import re
import shlex
import subprocess
import sys

BLOCK = re.compile(r"```(console|sh|toml|toml append)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:[^\"\n]|\"[^\"]*\")+)$", re.MULTILINE)


def replayed(page, folder):
    """The page, with what each command prints today in `folder`."""
    settings = folder / "reserving.toml"

    def replay(block):
        kind, text = block.groups()
        if kind == "console":
            shown = [f"$ {line}\n{printed(line, folder)}" for line in COMMAND.findall(text)]
            return "```console\n{}```".format("\n".join(shown))
        if kind == "sh":
            for line in text.splitlines():
                printed(line, folder)
        elif kind == "toml":
            settings.write_text(text, encoding="utf-8")
        else:
            settings.write_text(f"{settings.read_text('utf-8')}\n{text}", encoding="utf-8")
        return block[0]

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
