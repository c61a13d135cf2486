"""xmt-lib's dialect of SMT-LIB, set to print the grounding instead of solving it."""

from . import smt2


def render(problem):
    yield "(set-option :backend none)\n"
    yield from smt2.datatypes(problem)
    for domain in smt2.ranges(problem):
        yield smt2.declaration(domain.predicate, [domain])
        yield f"(x-interpret-pred {domain.predicate} (x-range 1 {domain.size}))\n"
    for relation in problem.relations:
        yield smt2.declaration(relation.name, relation.domains)
        yield f"(x-interpret-pred {relation.name} (x-set\n"
        yield from map(f"  ({' '.join(relation.slots())})\n".__mod__, relation.distinct_rows())
        yield "))\n"
    for function in problem.functions:
        yield smt2.declaration(function.name, [function.domain], function.codomain)
        yield f"(x-interpret-fun {function.name} (x-mapping\n"
        yield from (f"  (({argument}) {value})\n" for argument, value in function.items())
        yield "))\n"
    for unknown in problem.unknowns:
        yield smt2.declaration(unknown.name, unknown.domains, unknown.codomain)
    yield problem.smt
    # Plain `x-ground` leaves the quantifiers in an assertion that applies no known symbol.
    yield "(x-ground)\n" if _all_apply_known_symbols(problem) else "(x-ground :debug)\n"
    yield "(check-sat)\n"


def _all_apply_known_symbols(problem):
    known = [symbol.name for symbol in (*problem.relations, *problem.functions)]
    known += [domain.predicate for domain in smt2.ranges(problem)]
    assertions = problem.smt.split("(assert")[1:]
    return all(any(f"({name} " in assertion for name in known) for assertion in assertions)
