"""FO(.) knowledge bases for SLI."""

from textwrap import indent


def render(problem):
    yield "vocabulary V {\n"
    for domain in problem.domains:
        values = ", ".join(domain.spellings()) if domain.prefix else f"1..{domain.size}"
        yield f"  type {domain.name} := {{{values}}}\n"
    for relation in problem.relations:
        yield _declaration(relation.name, relation.domains)
    for function in problem.functions:
        yield _declaration(function.name, [function.domain], function.codomain)
    for unknown in problem.unknowns:
        if f"{unknown.name}(" in problem.sli:
            yield _declaration(unknown.name, unknown.domains, unknown.codomain)
    yield "}\ntheory T: V {\n"
    yield indent(problem.sli, "  ")
    yield "}\nstructure S: V {\n"
    for relation in problem.relations:
        slots = relation.slots()
        template = slots[0] if len(slots) == 1 else f"({', '.join(slots)})"
        yield _interpretation(relation.name, map(template.__mod__, relation.distinct_rows()))
    for function in problem.functions:
        yield _interpretation(function.name, (f"{x} -> {y}" for x, y in function.items()))
    yield "}\n"


def _declaration(name, domains, codomain=None):
    arguments = " * ".join(domain.name for domain in domains)
    return f"  {name}: {arguments} -> {codomain.name if codomain else 'Bool'}\n"


def _interpretation(name, entries):
    return f"  {name} := {{{', '.join(entries)}}}.\n"
