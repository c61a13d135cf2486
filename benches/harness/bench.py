"""What a suite works with: case selection, generated inputs and races between contenders."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .process import Run, measure
from .results import Result, Row, Status
from .tools import ROOT


def exited_cleanly(run):
    return Status.OK if run.code == 0 else Status.ERROR


@dataclass(frozen=True)
class Contender:
    tool: str  # "groundswell" or one of `tools.PEERS`
    arguments: Sequence[str | Path]
    label: str | None = None  # the column's heading, if it is not the tool's name
    output: Path | None = None  # the file it writes, if it does not use standard output
    judge: Callable[[Run], Status] = exited_cleanly


class Bench:
    def __init__(self, options, tools, scratch):
        self.options = options
        self.tools = tools
        self._scratch = scratch

    def selects(self, name):
        """Whether the user asked for the case `name`."""
        return any(text.lower() in name.lower() for text in self.options.case or [""])

    def directory(self):
        """A new directory, which lasts until the suite yields its next row."""
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def clear(self):
        for directory in self._scratch.iterdir():
            shutil.rmtree(directory)

    def generate(self, family, size, *flags, seed=None):
        """Run `datasets/generate.py`, and return the path of its `.smt2` script."""
        out = self.directory()
        seed = self.options.seed if seed is None else seed
        command = [self.tools.python, ROOT / "datasets" / "generate.py", family, *flags]
        command += [f"--size={size}", f"--seed={seed}", "--out", out]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return out / f"{family}.smt2"

    def run(self, tool, *arguments):
        """Run an installed tool once, outside any race."""
        command = [*self.tools.command(tool), *arguments]
        return measure(command, self.directory() / "stdout", self.options.timeout)

    def race(self, name, contenders, repeats=None):
        """Time the contenders in turns, so that a change in the machine's load hits them all."""
        wanted = ["groundswell", *self.options.peers]
        entered = {c.label or c.tool: c for c in contenders if c.tool in wanted}
        row = Row(name, {label: Result() for label in entered})
        for _ in range(repeats or self.options.repeats):
            for label, contender in entered.items():
                if self._runs_again(contender, row.results[label]):
                    self._take_turn(row, label, contender)
        return row

    def _runs_again(self, contender, result):
        slow = any(seconds > self.options.slow for seconds in result.times)
        return result.status is Status.OK and (contender.tool == "groundswell" or not slow)

    def _take_turn(self, row, label, contender):
        result = row.results[label]
        if not self.tools.command(contender.tool):
            result.status = Status.MISSING
            return
        if result.output:
            result.output.unlink(missing_ok=True)
        run = self.run(contender.tool, *contender.arguments)
        result.status = Status.TIMEOUT if run.code is None else contender.judge(run)
        result.times.append(run.seconds)
        result.peak = max(result.peak, run.peak)
        result.output = contender.output or run.stdout
        if result.status is Status.ERROR:
            complaint = f"{label} failed with {run.complaint()}"
            if contender.tool == "groundswell":
                row.failures.append(complaint)
            else:
                print(f"warning: {row.name}: {complaint}", file=sys.stderr)
