"""One measured run of a whole process."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

LAUNCHER = Path(__file__).with_name("launcher.py")


@dataclass(frozen=True)
class Run:
    code: int | None  # None after a time-out; negative after a signal
    seconds: float
    peak: int  # resident bytes
    stdout: Path
    stderr: Path

    def complaint(self):
        """The exit code and the start of what the process said."""
        with (self.stderr if self.stderr.stat().st_size else self.stdout).open("rb") as file:
            said = " ".join(file.read(300).decode(errors="replace").split())
        return f"exit code {self.code}: {said}"


def measure(command, stdout, timeout):
    """Run `command` with its output in the file `stdout`, and kill it after `timeout` seconds."""
    stderr = stdout.with_name(stdout.name + ".stderr")
    # Settings such as PYTHONUNBUFFERED would slow the Python peers down.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    with subprocess.Popen(
        [sys.executable, "-I", "-S", LAUNCHER, str(timeout), stdout, stderr, *command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        env=environment,
        text=True,
    ) as launcher:
        try:
            report, _ = launcher.communicate()
        except KeyboardInterrupt:
            launcher.terminate()
            launcher.wait()
            raise
    if launcher.returncode:
        raise subprocess.CalledProcessError(launcher.returncode, launcher.args)
    code, seconds, peak = report.split()
    return Run(None if code == "timeout" else int(code), float(seconds), int(peak), stdout, stderr)
