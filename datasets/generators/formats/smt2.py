"""Standard SMT-LIB."""

INLINE_STYLES = ("defined", "asserted")


def render(problem, facts="defined"):
    """With `facts` outside `INLINE_STYLES`, relations are only declared, for `--table`."""
    yield "(set-logic ALL)\n"
    yield from datatypes(problem)
    for domain in ranges(problem):
        yield f"(define-fun {domain.predicate} ((x Int)) Bool (<= 1 x {domain.size}))\n"
    for relation in problem.relations:
        yield from _relation(relation, facts)
    for function in problem.functions:
        yield f"(define-fun {function.name} ((x {function.domain.sort})) Int\n"
        yield from (f"  (ite (= x {argument}) {value}\n" for argument, value in function.items())
        yield "  0" + ")" * (function.domain.size + 1) + "\n"
    for unknown in problem.unknowns:
        yield declaration(unknown.name, unknown.domains, unknown.codomain)
    yield problem.smt
    yield "(check-sat)\n"


def datatypes(problem):
    for domain in problem.domains:
        if domain.prefix:
            constructors = " ".join(f"({name})" for name in domain.spellings())
            yield f"(declare-datatype {domain.name} ({constructors}))\n"


def ranges(problem):
    """The integer domains whose predicate the constraints apply."""
    return [d for d in problem.domains if not d.prefix and f"({d.predicate} " in problem.smt]


def declaration(name, domains, codomain=None):
    sorts = " ".join(domain.sort for domain in domains)
    return f"(declare-fun {name} ({sorts}) {codomain.sort if codomain else 'Bool'})\n"


def _relation(relation, facts):
    name, variables = relation.name, relation.variables
    binders = " ".join(f"({v} {domain.sort})" for v, domain in zip(variables, relation.domains))
    if facts == "defined":
        yield f"(define-fun {name} ({binders}) Bool "
        yield from _disjunction(relation)
        yield ")\n"
        return
    yield declaration(name, relation.domains)
    if facts == "asserted":
        yield f"(assert (forall ({binders}) (= ({name} {' '.join(variables)}) "
        yield from _disjunction(relation)
        yield ")))\n"


def _disjunction(relation):
    tests = [f"(= {v} {slot})" for v, slot in zip(relation.variables, relation.slots())]
    template = tests[0] if len(tests) == 1 else f"(and {' '.join(tests)})"
    rows = relation.distinct_rows()
    if len(rows) < 2:  # The standard's `or` takes at least two arguments.
        yield next((template % row for row in rows), "false")
        return
    yield "(or"
    yield from map(f"\n  {template}".__mod__, rows)
    yield ")"
