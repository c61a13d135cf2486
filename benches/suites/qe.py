"""The arithmetic stage against Z3's `qe` tactic: time, size of the result, and agreement.

Each case is a batch of generated formulas, and each formula is raced by itself. A row shows the
median time, where no result counts as the time limit. Its last cell compares the sizes on the
formulas that both tools finish.
"""

import random
import re
import statistics
from dataclasses import dataclass

from harness.bench import Contender
from harness.results import Result, Row, Status

PARAMETERS = ["a", "b", "c"]
TOKEN = re.compile(r"[()]|[^\s()]+")
QUANTIFIER = re.compile(r"\((forall|exists)\b")
# The milliseconds that Z3 gets to compare two results.
PATIENCE = 2000


@dataclass(frozen=True)
class Family:
    sort: str
    shape: str
    blocks: tuple[int, ...]  # the variables of each quantifier; the innermost is `exists`
    atoms: int

    @property
    def name(self):
        return f"{self.sort.lower()}-{self.shape}"


FAMILIES = [
    Family("Real", "polyhedra", (3,), 10),
    Family("Real", "boolean", (2,), 10),
    Family("Real", "alternating", (1, 1, 1), 8),
    Family("Int", "polyhedra", (2,), 6),
    Family("Int", "boolean", (2,), 7),
    Family("Int", "alternating", (1, 1, 1), 6),
    Family("Int", "modular", (1, 1), 5),
]


def add_arguments(parser):
    parser.add_argument("--formulas", type=int, default=30, metavar="N", help="in each case: 30")


def run(bench):
    count = 2 if bench.options.quick else max(bench.options.formulas, 1)
    for family in FAMILIES:
        if bench.selects(family.name):
            rng = random.Random(f"{bench.options.seed} {family.name}")
            races = [race(bench, family, formula(rng, family)) for _ in range(count)]
            yield summary(f"{family.name}-{count}", races, bench.options.timeout)


def numeral(value):
    return str(value) if value >= 0 else f"(- {-value})"


def atom(rng, family, variables):
    first = rng.choice(variables)
    others = [name for name in variables + PARAMETERS if name != first]
    factors = [1, 1, 1, 2, 3] if family.sort == "Int" else [1, 2, 3, 4, 5]
    terms = [
        f"(* {numeral(rng.choice(factors) * rng.choice([1, -1]))} {name})"
        for name in [first, *rng.sample(others, rng.randint(1, 2))]
    ]
    if family.shape == "modular" and rng.random() < 0.5:
        terms[0] = f"({rng.choice(['div', 'mod'])} {terms[0]} {rng.randint(2, 5)})"
    relations = ["<=", "<"] * 4 + ([] if family.shape == "polyhedra" else ["=", "distinct"])
    return f"({rng.choice(relations)} (+ {' '.join(terms)}) {numeral(rng.randint(-9, 9))})"


def formula(rng, family):
    names = iter(f"x{at}" for at in range(sum(family.blocks)))
    blocks = [[next(names) for _ in range(size)] for size in family.blocks]

    def matrix(atoms, variables, conjunction):
        if atoms == 1:
            return atom(rng, family, variables)
        left = rng.randint(1, atoms - 1)
        below = [family.shape == "polyhedra" or rng.random() < 0.65 for _ in range(2)]
        parts = matrix(left, variables, below[0]), matrix(atoms - left, variables, below[1])
        return f"({'and' if conjunction else 'or'} {' '.join(parts)})"

    # Each outer variable has a range that depends on the parameters, or few results would.
    text = matrix(family.atoms, [var for block in blocks for var in block], True)
    for depth, block in enumerate(reversed(blocks)):
        if depth:
            low, high = rng.sample(PARAMETERS, 2)
            text = f"({'=>' if depth % 2 else 'and'} (<= {low} {block[0]} {high}) {text})"
        binders = " ".join(f"({name} {family.sort})" for name in block)
        text = f"({'forall' if depth % 2 else 'exists'} ({binders}) {text})"
    return text


def race(bench, family, text):
    """The row for one formula, and the size of each result."""
    directory = bench.directory()
    declarations = "".join(f"(declare-const {name} {family.sort})\n" for name in PARAMETERS)
    script, tactic, check = (directory / f"{name}.smt2" for name in ("script", "tactic", "check"))
    script.write_text(f"{declarations}(assert {text})\n")
    tactic.write_text(f"{declarations}(assert {text})\n(apply qe)\n")

    def judge(run):
        if run.code != 0:
            return Status.ERROR
        return Status.UNKNOWN if QUANTIFIER.search(run.stdout.read_text()) else Status.OK

    contenders = [
        Contender("groundswell", ["ground", script, "--passes", "qe"], judge=judge),
        Contender("z3", [tactic], judge=judge),
    ]
    row = bench.race(family.name, contenders)
    results = {tool: conjuncts(path.read_text()) for tool, path in row.outputs().items()}
    if len(results) == 2:
        ours, theirs = (f"(and true {' '.join(map(spell, parts))})" for parts in results.values())
        check.write_text(f"{declarations}(assert (distinct {ours} {theirs}))\n(check-sat)\n")
        verdict = bench.run("z3", f"-t:{PATIENCE}", check).stdout.read_text().strip()
        if verdict == "unsat":
            row.checks.append("equivalent")
        elif verdict not in ("unknown", ""):
            row.failures.append(f"the results for {text} are not equivalent: {verdict}")
    return row, {tool: size(parts) for tool, parts in results.items()}


def conjuncts(output):
    """The formulas of a script or of a goal, as nested lists."""
    stack: list[list] = [[]]
    for token in TOKEN.findall(output):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    commands = stack[0]
    if commands and commands[0][0] == "goals":
        goal = commands[0][1]
        return goal[1 : goal.index(":precision")]
    return [command[1] for command in commands if command[0] == "assert"]


def spell(term):
    return term if isinstance(term, str) else f"({' '.join(map(spell, term))})"


def size(formulas):
    """One for each formula and each argument, counting a repeated subterm once. `(- 3)` is a leaf."""
    nodes: dict[tuple, str] = {}

    def intern(term, names):
        if isinstance(term, str):
            return names.get(term, term)
        if term[0] == "let":
            return intern(term[2], names | {name: intern(value, names) for name, value in term[1]})
        node = tuple(intern(part, names) for part in term)
        if node[0] in "-/" and all(str(part).lstrip("-")[0].isdigit() for part in node[1:]):
            return "-" + "/".join(node[1:])
        return nodes.setdefault(node, f"#{len(nodes)}")

    for part in formulas:
        intern(part, {})
    return max(len(formulas), 1) + sum(len(node) - 1 for node in nodes)


def summary(name, races, timeout):
    rows = [row for row, _ in races]
    total = Row(name, {}, failures=[failure for row in rows for failure in row.failures])
    finished = []
    for tool in rows[0].results:
        results = [row.results[tool] for row in rows]
        times = [r.seconds if r.status is Status.OK else timeout for r in results]
        total.results[tool] = Result(times=times, peak=max(r.peak for r in results))
        finished.append(str(sum(r.status is Status.OK for r in results)))
    total.checks.append(f"finished {' and '.join(finished)}")
    if pairs := [tuple(sizes.values()) for _, sizes in races if len(sizes) == 2]:
        ours, theirs = (statistics.median(side) for side in zip(*pairs))
        total.checks += [
            f"median size {ours:g} and {theirs:g}",
            f"no larger in {sum(a <= b for a, b in pairs)} of {len(pairs)}",
            f"{sum(bool(row.checks) for row in rows)} proved equivalent",
        ]
    return total
