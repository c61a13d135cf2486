"""Grounding on two threads against one; the bytes must be the same."""

import hashlib

from harness.bench import Contender
from harness.cases import COLORING, QUASIGROUP, TRIANGLES, Case

CASES = [QUASIGROUP, COLORING, TRIANGLES, Case("hubs", 100_000, 12)]
THREADS = {"2 threads": "2", "1 thread": "1"}


def run(bench):
    quick = bench.options.quick
    for case in CASES:
        name = case.name(quick)
        if bench.selects(name):
            script = case.generate(bench, "smt2", quick=quick)
            contenders = [
                Contender("groundswell", ["ground", script, "--threads", count], label)
                for label, count in THREADS.items()
            ]
            row = bench.race(name, contenders)
            row.agree({label: digest(path) for label, path in row.outputs().items()}, "same bytes")
            yield row


def digest(path):
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
