"""What was measured and checked for one case."""

import statistics
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path


class Status(Enum):
    OK = "ok"
    TIMEOUT = "time-out"
    UNKNOWN = "unknown"
    ERROR = "error"
    MISSING = "missing"


@dataclass
class Result:
    """The runs of one contender on one case."""

    status: Status = Status.OK
    times: list[float] = field(default_factory=list)
    peak: int = 0
    output: Path | None = None

    @property
    def seconds(self):
        return statistics.median(self.times)


@dataclass
class Row:
    """The first result is the subject, and the others are its rivals."""

    name: str
    results: dict[str, Result]
    checks: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def outputs(self):
        """The output file of each contender that finished."""
        return {name: r.output for name, r in self.results.items() if r.status is Status.OK}

    def agree(self, values, template="{}"):
        """Check that the contenders' `values` are equal; `template` words the common value."""
        if len(set(values.values())) > 1:
            listing = ", ".join(f"{name} gives {value}" for name, value in values.items())
            self.failures.append(f"results differ: {listing}")
        elif values:
            text = template.format(next(iter(values.values())))
            self.checks.append(text if len(values) > 1 else f"{text} (unconfirmed)")

    def ratio(self, timeout):
        """The fastest rival's time over the subject's, or None. No answer counts as `timeout`."""

        def charged(result):
            if result.status in (Status.TIMEOUT, Status.UNKNOWN):
                return timeout
            return result.seconds if result.status is Status.OK else None

        subject, *rivals = map(charged, self.results.values())
        rivals = [seconds for seconds in rivals if seconds is not None]
        return min(rivals) / subject if subject and rivals and not self.failures else None
