"""Builds, installs and finds the programs that are timed."""

import fcntl
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
REQUIREMENTS = ROOT / "benches" / "requirements.txt"

# Each Python peer's package, and its command inside the virtual environment.
PYTHON_PEERS = {
    "clingo": ("clingo", ["python", "-m", "clingo"]),
    "sli": ("sli-lib", ["sli"]),
    "z3": ("z3-solver", ["z3"]),
    "duckdb": ("duckdb", ["python"]),
    "cpsat": ("ortools", ["python"]),
}
# How to install each native peer. The gringo inside the clingo wheel writes its output several
# times more slowly than Debian's, so it is no substitute.
NATIVE_PEERS = {
    "cvc5": "apt-get install cvc5",
    "gringo": "apt-get install gringo",
    "xmt-lib": "apt-get install libz3-dev libclang-dev && cargo install xmt-lib --version 0.1.2 --bin xmt-lib",
}
PEERS = [*NATIVE_PEERS, *PYTHON_PEERS]


class Tools:
    def __init__(self, binary):
        self.groundswell = binary.absolute() if binary else _build()
        if not (self.groundswell.is_file() and os.access(self.groundswell, os.X_OK)):
            raise OSError(f"{self.groundswell} is not an executable file")
        self._bin = _virtual_environment() / "bin"
        self.python = self._bin / "python"
        self._commands = {"groundswell": [self.groundswell]}

    def command(self, name):
        """The start of the command line of a tool, or None if it is not installed."""
        if name not in self._commands:
            self._commands[name] = self._find(name)
        return self._commands[name]

    def versions(self):
        """The name and version of each tool that was used."""
        pins = dict(line.split("==") for line in REQUIREMENTS.read_text().split())
        for name, command in self._commands.items():
            if name in PYTHON_PEERS:
                yield f"{name} {pins[PYTHON_PEERS[name][0]]}"
            elif command:
                output = subprocess.run([*command, "--version"], check=False, capture_output=True, text=True)
                found = re.search(rf"{re.escape(name)}\D*([\d.]+)", output.stdout)
                yield f"{name} {found[1] if found else 'of unknown version'}"

    def _find(self, name):
        if name in PYTHON_PEERS:
            program, *arguments = PYTHON_PEERS[name][1]
            return [self._bin / program, *arguments]
        cargo_bin = Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo") / "bin"
        if path := shutil.which(name) or shutil.which(name, path=cargo_bin):
            return [path]
        print(f"{name} is missing. To install it: {NATIVE_PEERS[name]}", file=sys.stderr)
        return None


def cache_directory():
    base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = base.absolute() / "groundswell" / "benches"
    path.mkdir(parents=True, exist_ok=True)
    return path


def _build():
    if not shutil.which("cargo"):
        raise OSError("cargo is not on PATH: install Rust, or pass --binary")
    command = ["cargo", "build", "--release", "--bin", "groundswell"]
    command.append("--message-format=json-render-diagnostics")
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    messages = map(json.loads, output.stdout.splitlines())
    return Path([message["executable"] for message in messages if message.get("executable")][-1])


def _virtual_environment():
    key = hashlib.sha256(REQUIREMENTS.read_bytes() + sys.version.encode()).hexdigest()[:12]
    path = cache_directory() / f"venv-{key}"
    complete = path / "complete"
    with (cache_directory() / "venv.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (complete.exists() and (path / "bin" / "python").exists()):
            print(f"Installing the Python peers in {path}", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", "--clear", path], check=True)
            pip = [path / "bin" / "python", "-m", "pip", "--disable-pip-version-check", "--quiet"]
            subprocess.run([*pip, "install", "-r", REQUIREMENTS], check=True, stdout=sys.stderr)
            complete.touch()
    return path
