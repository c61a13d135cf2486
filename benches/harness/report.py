"""Markdown on standard output, a row at a time."""

import os
import platform
import statistics
from dataclasses import dataclass
from pathlib import Path

from .results import Status


def preamble(options):
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    return (
        f"{_processor()}, {cores} cores, {memory:.0f} GB, {platform.system()}. "
        f"Seed {options.seed}{', tiny sizes' if options.quick else ''}.\n"
        f"Median time of {options.repeats} runs (one for a peer slower than {options.slow:g} s) "
        "and peak memory, of whole processes.\n"
        "The ratio is the fastest other time over the first; "
        f"a time-out or `unknown` counts as {options.timeout:g} s."
    )


@dataclass
class Summary:
    """Counts that a suite yields in place of a row. They make a table of their own."""

    name: str
    headings: list[str]
    lines: list[list]
    failures: list[str]

    def show(self, title):
        print(f"\n## {title}: {self.name}\n")
        for cells in self.headings, ["---", *["--:"] * (len(self.headings) - 1)], *self.lines:
            _line(map(str, cells))


class Table:
    def __init__(self, title, timeout):
        self.title = title
        self.timeout = timeout
        self.rows = []

    def add(self, row):
        if not self.rows:
            print(f"\n## {self.title}\n")
            _line(["case", *row.results, "ratio", "agreement"])
            _line(["---", *["--:"] * (len(row.results) + 1), "---"])
        self.rows.append(row)
        ratio = row.ratio(self.timeout)
        agreement = "**FAILED**" if row.failures else "; ".join(row.checks) or "not checked"
        cells = map(_cell, row.results.values())
        _line([row.name, *cells, f"{ratio:.2f}" if ratio else "-", agreement])

    def finish(self):
        ratios = [ratio for row in self.rows if (ratio := row.ratio(self.timeout))]
        if len(ratios) > 1:
            print(
                f"\nGeometric mean of {len(ratios)} ratios: "
                f"{statistics.geometric_mean(ratios):.2f}. Lowest: {min(ratios):.2f}."
            )


def _line(cells):
    print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |", flush=True)


def _cell(result):
    if result.status is not Status.OK:
        return result.status.value
    return f"{result.seconds:.{3 if result.seconds < 1 else 2}f} s, {result.peak / 1e6:.0f} MB"


def _processor():
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
