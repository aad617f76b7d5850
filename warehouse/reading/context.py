"""What every stage knows of the file being read, and what it has to say of it."""

from dataclasses import dataclass, field

from warehouse.reading.options import LoadOptions


@dataclass
class Context:
    name: str  # as the user gave it
    stem: str  # which may tell the measure or the line
    options: LoadOptions
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # options, and entries such as "ignore IBNR"
    currencies: dict[tuple[str | None, str | None], str] = field(
        default_factory=dict
    )  # by company and line

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def use(self, *options: str) -> None:
        """Record that these options bear on this file. One that never does is warned of."""
        self.used.update(options)

    def mapped(self, label: str, meanings: tuple[str, ...]) -> str | None:
        """What `--map` says that a column's `label` means, if that is one of `meanings`."""
        for given, meaning in self.options.map.items():
            if given.strip().casefold() == label.strip().casefold() and meaning in meanings:
                self.use(f"map {given}")
                return meaning
        return None
