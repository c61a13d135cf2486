"""What each stage gains and loses with Z3 and cvc5, and how the stages scale."""

import re
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from harness.bench import Contender
from harness.cli import positive
from harness.report import Summary

SOLVERS = ["z3", "cvc5"]
VARIANTS = [f"--passes sub --sub-variant {name}" for name in ("normal", "eager", "solitary")]
DELETE = " --sub-delete"
# The flags of `ground`. Each deleting variant follows the one that it is compared with.
SETTINGS = [
    "--passes none",
    "--passes tables",
    "--passes qe",
    "--passes vgt",
    "--passes vgt --vgt-max-cost unlimited",
    *(variant + delete for variant in VARIANTS for delete in ("", DELETE)),
    "--passes tables,sub",
    "--passes tables,qe",
    "--passes tables,vgt",
    "--passes tables,sub,qe",
    "--passes tables,sub,vgt",
    "--passes tables,qe,vgt",
    "--passes tables,sub,qe,vgt",
    "",
]


def add_arguments(parser):
    parser.add_argument(
        "--scripts",
        type=Path,
        metavar="DIR",
        help="give the solvers each .smt2 file under DIR, as it is and after each stage",
    )
    parser.add_argument(
        "--solver-timeout",
        type=positive(float),
        default=2,
        metavar="SECONDS",
        help="for each script (default: 2)",
    )
    parser.add_argument("--jobs", type=positive(int), default=1, metavar="N", help="scripts at once (default: 1)")


def run(bench):
    if bench.options.scripts:
        yield from compare(bench)
    yield from scaling(bench)


@dataclass
class Trial:
    """One script under every setting."""

    name: str
    solved: set = field(default_factory=set)  # (setting, solver); the script as it is has None
    changed: set = field(default_factory=set)
    costs: dict = field(default_factory=dict)  # the seconds in `sub` and `vgt`, by setting
    failures: list = field(default_factory=list)


def compare(bench):
    folder = bench.options.scripts
    scripts = sorted(folder.rglob("*.smt2"))
    if not scripts:
        raise OSError(f"no .smt2 file under {folder}")
    wanted = [setting for setting in SETTINGS if bench.selects(title(setting))]
    if not wanted:
        return
    solvers = [s for s in SOLVERS if s in bench.options.peers and bench.tools.command(s)]
    with ThreadPoolExecutor(bench.options.jobs) as pool:
        trials = list(pool.map(lambda path: attempt(bench, path, wanted, solvers), scripts))

    def solved(setting, solver):
        return {trial.name for trial in trials if (setting, solver) in trial.solved}

    lines = []
    for setting in [None, *wanted]:
        costs = [trial.costs[setting] for trial in trials if setting in trial.costs]
        line = [title(setting), sum(setting in trial.changed for trial in trials)]
        for solver in solvers:
            before, after = solved(None, solver), solved(setting, solver)
            line += [len(after), len(after - before), len(before - after)]
            for word, names in ("gains", after - before), ("loses", before - after):
                if names:
                    listing = ", ".join(sorted(names))
                    print(f"{title(setting)}: {solver} {word} {listing}", file=sys.stderr)
        lines.append([*line, f"{1000 * statistics.median(costs):.3f} ms" if any(costs) else "-"])
    counts = [f"{solver} {count}" for solver in solvers for count in ("solved", "gained", "lost")]
    yield Summary(
        f"{len(scripts)} scripts, {bench.options.solver_timeout:g} s each",
        ["flags", "changed", *counts, "median cost"],
        lines,
        [f"{trial.name}: {failure}" for trial in trials for failure in trial.failures],
    )


def title(setting):
    return "no Groundswell" if setting is None else setting or "default"


def attempt(bench, path, settings, solvers):
    trial = Trial(str(path.relative_to(bench.options.scripts)))
    plain, _ = ground(bench, path, SETTINGS[0], trial)
    if plain is None:
        return trial
    checks = len(re.findall(rb"(?m)^\(check-sat", plain))
    texts = {None: path.read_bytes()}
    for setting in settings:
        texts[setting], stats = ground(bench, path, setting, trial)
        times = re.findall(rb"(?m)^(?:sub|vgt) +([\d.]+) s$", stats)
        trial.costs[setting] = sum(map(float, times))
        if texts[setting] not in (plain, None):
            trial.changed.add(setting)

    answers = {}
    claims: list[dict] = [{} for _ in range(checks)]
    for setting, text in texts.items():
        weakened = setting and DELETE in setting and text != texts.get(setting.replace(DELETE, ""))
        for solver in solvers if text is not None else []:
            if (solver, text) not in answers:
                answers[solver, text] = solve(bench, solver, text, checks)
            trusted = ["unsat"] if weakened else ["sat", "unsat"]
            decided = [(at, a) for at, a in enumerate(answers[solver, text]) if a in trusted]
            for at, answer in decided:
                claims[at].setdefault(answer, f"{solver} with {title(setting)}")
            if checks and len(decided) == checks:
                trial.solved.add((setting, solver))
    for claim in claims:
        if len(claim) > 1:
            trial.failures.append(f"sat by {claim['sat']}, but unsat by {claim['unsat']}")
    return trial


def ground(bench, path, setting, trial):
    """The output, or None after a failure, and the statistics."""
    command = [*bench.tools.command("groundswell"), "ground", path, "--stats", *setting.split()]
    try:
        done = subprocess.run(command, check=False, capture_output=True, timeout=bench.options.timeout)
    except subprocess.TimeoutExpired:
        trial.failures.append(f"{title(setting)} timed out")
        return None, b""
    if done.returncode:
        said = " ".join(done.stderr[:300].decode(errors="replace").split())
        trial.failures.append(f"{title(setting)} failed with exit code {done.returncode}: {said}")
        return None, b""
    return done.stdout, done.stderr


def solve(bench, solver, text, checks):
    """The verdicts up to the first error: a solver may skip a command and answer for the rest."""
    flags = ["-in"]
    if solver == "cvc5":
        incremental = checks > 1 or re.search(rb"\(\s*push\b", text)
        flags = ["--lang=smt2", "--incremental" if incremental else "--no-incremental"]
    # A solver that finds another status than the stated one would report an error instead.
    text = re.sub(rb"\(\s*set-info\s+:status\s+\w+\s*\)", b"", text)
    command = [*bench.tools.command(solver), *flags]
    try:
        limit = bench.options.solver_timeout
        output = subprocess.run(command, input=text, check=False, capture_output=True, timeout=limit).stdout
    except subprocess.TimeoutExpired as expired:
        output = expired.stdout or b""
    output = output.partition(b"(error")[0].decode(errors="replace")
    return re.findall(r"(?m)^(sat|unsat|unknown)$", output)[:checks]


def axioms(count):
    """Axioms that give both stages work: each pair has a conclusion, and every set is finite."""
    yield "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-fun q (U) Bool)"
    yield "(assert (distinct (q a) (q b)))"
    for n in range(count // 2):
        yield f"(declare-fun p{n} (U) Bool) (declare-fun r{n} (U U) Bool)"
        yield f"(assert (forall ((x U)) (p{n} x)))"
        yield f"(assert (forall ((x U) (y U)) (=> (p{n} x) (or (q y) (r{n} x y)))))"
    yield "(check-sat)"


def scaling(bench):
    """The ratio of a row is the larger script's time over the smaller's."""
    least = 10 if bench.options.quick else 1_000
    for stage in "sub", "vgt":
        name = f"scaling-{stage}"
        if bench.selects(name):
            contenders = []
            for count in least, 10 * least:
                script = bench.directory() / "axioms.smt2"
                script.write_text("\n".join(axioms(count)))
                arguments = ["ground", script, "--passes", stage]
                contenders.append(Contender("groundswell", arguments, f"{count:,} axioms"))
            yield bench.race(name, contenders)
