"""Record linkage: `same` is an equivalence relation, so transitivity alone has N³ instances."""

from random import Random

from ..model import Model

RECORDS_PER_PERSON = 8
CANDIDATES = 3


def identities(size: int, rng: Random, conflicts: int = 0) -> Model:
    """Group N records by person: some are linked, some apart, and the others match a candidate."""
    order = rng.sample(range(size), size)
    people = [order[at : at + RECORDS_PER_PERSON] for at in range(0, size, RECORDS_PER_PERSON)]
    person = {record: at for at, records in enumerate(people) for record in records}
    linked, candidate, apart = [], [], []
    for records in people:
        for at, record in enumerate(records[1:], 1):
            earlier = rng.choice(records[:at])
            if at % 2 or at < 3:
                linked.append((record, earlier))
                continue
            others = [rng.randrange(size) for _ in range(CANDIDATES - 1)]
            candidate += [(record, other) for other in [earlier, *others] if other != record]
            # Most wrong candidates show only through a chain of links.
            wrong = [other for other in others if person[other] != person[record]]
            apart += [(rng.choice(records[:at]), rng.choice(people[person[other]])) for other in wrong]
    for records in rng.sample(people, min(conflicts, len(people))):
        apart.append((records[0], records[min(3, len(records) - 1)]))
    model = Model(
        smt="""
            (declare-fun record (Int) Bool)
            (declare-fun linked (Int Int) Bool)
            (declare-fun apart (Int Int) Bool)
            (declare-fun candidate (Int Int) Bool)
            (declare-fun same (Int Int) Bool)
            (assert (forall ((a Int)) (=> (record a) (same a a))))
            (assert (forall ((a Int) (b Int)) (=> (and (record a) (record b) (same a b)) (same b a))))
            (assert (forall ((a Int) (b Int) (c Int))
              (=> (and (record a) (record b) (record c) (same a b) (same b c)) (same a c))))
            (assert (forall ((a Int) (b Int)) (=> (linked a b) (same a b))))
            (assert (forall ((a Int) (b Int)) (=> (apart a b) (not (same a b)))))
            (assert (forall ((a Int) (b Int))
              (=> (candidate a b) (exists ((c Int)) (and (candidate a c) (same a c))))))
        """,
        # Only the classes of the records in `apart` are derived, which spares clingo most of the closure.
        asp="""
            1 { link(A,C) : candidate(A,C) } :- candidate(A,_).
            link(A,B) :- linked(A,B).
            link(B,A) :- link(A,B).
            same(A,A) :- apart(A,_).
            same(A,C) :- same(A,B), link(B,C).
            :- apart(A,B), same(A,B).
        """,
    )
    model.table("record", "record", [(record,) for record in range(size)])
    model.table("linked", "record,other", linked)
    model.table("apart", "record,other", apart)
    model.table("candidate", "record,other", candidate)
    return model
