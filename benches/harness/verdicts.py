"""Reads sat or unsat from the output of any of the solvers."""

from .results import Status

LINES = {
    b"sat": "sat",
    b"unsat": "unsat",
    b"unknown": "unknown",
    # clingo
    b"SATISFIABLE": "sat",
    b"UNSATISFIABLE": "unsat",
    b"UNKNOWN": "unknown",
    # SLI
    b"=== Model 1 ===": "sat",
    b"Theory is unsatisfiable.": "unsat",
}


def read(path):
    """The first verdict in a file, or None."""
    with path.open("rb") as file:
        for line in file:
            if line.startswith(b"(error"):
                return None  # Z3 skips a command that it rejects, and answers for the rest.
            if verdict := LINES.get(line.strip()):
                return verdict
    return None


def judge(run):
    """Judge a solver by its verdict: `(get-model)` after unsat rightly ends in an error code."""
    verdict = read(run.stdout)
    if verdict == "unknown":
        return Status.UNKNOWN
    return Status.OK if verdict == "unsat" or (verdict and run.code == 0) else Status.ERROR
