"""A curriculum: `precedes` is a strict partial order, with a choice of prerequisites."""

from random import Random

from ..model import Model


def courses(size: int, rng: Random, conflicts: int = 0) -> Model:
    """Order N courses: each follows all that it requires, and one of its options."""
    order = rng.sample(range(size), size)
    requires, option = [], []
    for at, course in enumerate(order[1:], 1):
        requires += [(course, rng.choice(order[:at])) for _ in range(2)]
        if at % 16 == 0:
            option += [(course, rng.choice(order[:at])), (course, rng.choice(order))]
    first = dict(requires)
    for course in rng.sample(order[1:], min(conflicts, size - 1)):
        base = course
        for _ in range(4):
            base = first.get(base, base)
        requires.append((base, course))
    model = Model(
        smt="""
            (declare-fun course (Int) Bool)
            (declare-fun requires (Int Int) Bool)
            (declare-fun option (Int Int) Bool)
            (declare-fun precedes (Int Int) Bool)
            (assert (forall ((a Int) (b Int)) (=> (requires a b) (precedes b a))))
            (assert (forall ((a Int) (b Int))
              (=> (option a b) (exists ((c Int)) (and (option a c) (precedes c a))))))
            (assert (forall ((a Int)) (=> (course a) (not (precedes a a)))))
            (assert (forall ((a Int) (b Int) (c Int))
              (=> (and (course a) (course b) (course c) (precedes a b) (precedes b c)) (precedes a c))))
        """,
        asp="""
            step(B,A) :- requires(A,B).
            1 { step(C,A) : option(A,C) } :- option(A,_).
            precedes(A,B) :- step(A,B).
            precedes(A,C) :- precedes(A,B), step(B,C).
            :- precedes(A,A).
        """,
    )
    model.table("course", "course", [(course,) for course in range(size)])
    model.table("requires", "course,prerequisite", requires)
    model.table("option", "course,prerequisite", option)
    return model
