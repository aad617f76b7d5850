"""The names that identify a segment."""

from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class SegmentKey:
    """Names one line of one company in one dataset. Keys sort in that order."""

    dataset: str
    company: str
    line: str

    def __str__(self) -> str:
        return "/".join(self.names)

    @property
    def names(self) -> tuple[str, str, str]:
        return self.dataset, self.company, self.line

    @property
    def company_names(self) -> tuple[str, str]:
        """Return the names of the company. Two datasets may each have a company of one name."""
        return self.dataset, self.company

    def same_company(self, other: "SegmentKey") -> bool:
        return self.company_names == other.company_names
