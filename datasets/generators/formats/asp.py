"""Answer set programs for gringo and clingo. Every value is written as an integer."""

import re


def render(problem):
    for domain in problem.domains:
        if re.search(rf"\b{domain.predicate}\(", problem.asp):
            yield f"{domain.predicate}(1..{domain.size}).\n"
    for relation in problem.relations:
        slots = ",".join("%d" for _ in relation.domains)
        yield from map(f"{relation.name}({slots}).\n".__mod__, relation.distinct_rows())
    for function in problem.functions:
        for argument, value in enumerate(function.values, 1):
            yield f"{function.name}({argument},{value}).\n"
    yield problem.asp
    # Without `#show`, gringo would spend time writing out the known facts.
    yield "#show.\n"
    for unknown in problem.unknowns:
        yield f"#show {unknown.name}/{len(unknown.domains) + bool(unknown.codomain)}.\n"
