"""The best schedule of job shops and of projects with shared resources, against CP-SAT."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from random import Random

from harness.bench import Bench, Contender
from harness.results import Row
from harness.tools import ROOT

PEER = ROOT / "benches" / "cpsat_schedules.py"
SEEDS = 3
RESOURCES = 4

TASKS = """
(declare-fun task (Int) Bool)
(declare-fun before (Int Int) Bool)
(declare-fun length (Int) Int)
(declare-fun start (Int) Int)
(declare-const finish Int)
(define-fun end ((t Int)) Int (+ (start t) (length t)))
(define-fun horizon () Int (x-sum ((t Int)) (task t) (length t)))
(assert (<= finish horizon))
(assert (forall ((t Int)) (=> (task t) (<= 0 (start t) (end t) finish))))
(assert (forall ((a Int) (b Int)) (=> (before a b) (<= (end a) (start b)))))
"""
MACHINES = """
(declare-fun machine (Int) Int)
(assert (forall ((a Int) (b Int)) (=> (and (task a) (task b) (< a b) (= (machine a) (machine b)))
  (or (<= (end a) (start b)) (<= (end b) (start a))))))
"""
CAPACITIES = """
(declare-fun resource (Int) Bool)
(declare-fun capacity (Int) Int)
(declare-fun needs (Int Int) Int)
(define-fun fits ((r Int) (now Int)) Bool
  (<= (x-sum ((t Int)) (and (task t) (<= (start t) now) (< now (end t))) (needs t r)) (capacity r)))
"""
EVERY_MOMENT = "(assert (forall ((r Int) (now Int)) (=> (and (resource r) (<= 0 now horizon)) (fits r now))))"
EVERY_START = "(assert (forall ((r Int) (t Int)) (=> (and (resource r) (task t)) (fits r (start t)))))"

Tables = dict[str, Sequence[tuple[int, ...]]]
Problem = tuple[str, Tables]


def lengths(rng: Random, count: int, longest: int, unit: int) -> list[int]:
    return [rng.randint(unit, longest * unit) for _ in range(count)]


def job_shop(rng: Random, jobs: int, machines: int, unit: int) -> Problem:
    """Each job visits every machine once, in an order of its own."""
    steps = [range(job * machines, (job + 1) * machines) for job in range(jobs)]
    return MACHINES, {
        "length": list(enumerate(lengths(rng, jobs * machines, 99, unit))),
        "before": [pair for job in steps for pair in pairwise(job)],
        "machine": [pair for job in steps for pair in zip(job, rng.sample(range(machines), machines))],
    }


def project(rng: Random, tasks: int, capacity: int, unit: int) -> Problem:
    """Each task follows one or two earlier ones, and needs up to 10 of most resources."""
    later = [task for task in range(3, tasks) for _ in range(rng.randint(1, 2))]
    pairs = [(task, resource) for task in range(tasks) for resource in range(RESOURCES)]
    return CAPACITIES + (EVERY_MOMENT if unit == 1 else EVERY_START), {
        "length": list(enumerate(lengths(rng, tasks, 10, unit))),
        "before": sorted({(rng.randrange(max(0, task - tasks // 2), task), task) for task in later}),
        "resource": [(resource,) for resource in range(RESOURCES)],
        "capacity": [(resource, capacity) for resource in range(RESOURCES)],
        "needs": [(*pair, max(0, rng.randint(-2, 10))) for pair in pairs],
    }


# A name, the generator, its two sizes, and the ticks of the clock in a unit of length.
CASES: list[tuple[str, Callable[[Random, int, int, int], Problem], int, int, int]] = [
    ("shop-10x10", job_shop, 10, 10, 1),
    ("shop-10x10-seconds", job_shop, 10, 10, 3600),
    ("shop-30x10", job_shop, 30, 10, 1),
    ("project-30", project, 30, 20, 1),
    ("project-30-seconds", project, 30, 20, 86400),
    ("project-60", project, 60, 40, 1),
]


def run(bench: Bench) -> Iterator[Row]:
    quick = bench.options.quick
    for family, generate, size, other, unit in CASES:
        for seed in range(bench.options.seed, bench.options.seed + (1 if quick else SEEDS)):
            name = f"{family}{'-tiny' if quick else ''}-seed{seed}"
            if not bench.selects(name):
                continue
            rules, tables = generate(Random(seed), 4 if quick else size, other, unit)
            tables["task"] = [row[:1] for row in tables["length"]]
            folder = bench.directory()
            for table, rows in tables.items():
                header = tuple("abc"[: len(rows[0])])
                lines = [",".join(map(str, row)) + "\n" for row in [header, *rows]]
                (folder / f"{table}.csv").write_text("".join(lines))
            script = folder / "schedule.smt2"
            script.write_text(f"{TASKS}{rules}\n(minimize finish)\n(check-sat)\n(get-objectives)\n")
            flags = [f"--table={table}={folder / table}.csv" for table in tables]
            ours = Contender("groundswell", ["solve", script, "--header=yes", *flags])
            row = bench.race(name, [ours, Contender("cpsat", [PEER, folder])])
            optima = {tool: re.findall(r"\d+", path.read_text())[-1] for tool, path in row.outputs().items()}
            row.agree(optima, "optimum {}")
            yield row
