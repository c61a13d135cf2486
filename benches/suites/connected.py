"""Solving models that need an inductive definition, against clingo."""

from collections.abc import Iterator

from harness.bench import Bench
from harness.cases import Case
from harness.results import Row

from .models import race_models

CASES = [Case("network", 5_000, 16), Case("tour", 10_000, 12)]


def run(bench: Bench) -> Iterator[Row]:
    return race_models(bench, CASES)
