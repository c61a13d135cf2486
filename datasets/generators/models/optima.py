"""Models with an objective. Each has a model whatever the seed."""

from random import Random

from ..model import Model


def assignment(size: int, rng: Random) -> Model:
    """Give N workers a task each, at the least cost."""
    model = Model(
        smt="""
            (declare-fun worker (Int) Bool)
            (declare-fun cost (Int Int) Int)
            (declare-fun task (Int) Int)
            (assert (forall ((w Int)) (=> (worker w) (worker (task w)))))
            (assert (x-distinct ((w Int)) (worker w) (task w)))
            (minimize (x-sum ((w Int)) (worker w) (cost w (task w))))
        """,
        asp="""
            { task(W,T) : worker(T) } = 1 :- worker(W).
            :- worker(T), #count { W : task(W,T) } != 1.
            #minimize { C,W : task(W,T), cost(W,T,C) }.
        """,
    )
    model.table("worker", "worker", [(worker,) for worker in range(size)])
    costs = [(worker, task, rng.randint(1, 99)) for worker in range(size) for task in range(size)]
    model.table("cost", "worker,task,cost", costs)
    return model


def cargo(size: int, rng: Random) -> Model:
    """Leave behind the least value of N crates, within five limits."""
    uses = [(crate, limit, rng.randint(1, 500)) for crate in range(size) for limit in range(5)]
    model = Model(
        smt="""
            (declare-fun crate (Int) Bool)
            (declare-fun limit (Int) Bool)
            (declare-fun room (Int) Int)
            (declare-fun uses (Int Int) Int)
            (declare-fun worth (Int) Int)
            (declare-fun loaded (Int) Bool)
            (assert (forall ((l Int))
              (=> (limit l) (<= (x-sum ((c Int)) (and (crate c) (loaded c)) (uses c l)) (room l)))))
            (minimize (x-sum ((c Int)) (and (crate c) (not (loaded c))) (worth c)))
        """,
        asp="""
            { loaded(C) } :- crate(C).
            :- room(L,R), #sum { U,C : loaded(C), uses(C,L,U) } > R.
            #minimize { W,C : worth(C,W), not loaded(C) }.
        """,
    )
    model.table("crate", "crate", [(crate,) for crate in range(size)])
    model.table("limit", "limit", [(limit,) for limit in range(5)])
    model.table("room", "limit,room", [(limit, rng.randint(90, 130) * size) for limit in range(5)])
    model.table("uses", "crate,limit,amount", uses)
    model.table("worth", "crate,worth", [(crate, rng.randint(100, 900)) for crate in range(size)])
    return model


def hydrants(size: int, rng: Random) -> Model:
    """Build hydrants so that one reaches each of N houses, at the least cost."""
    sites = range(2 * size)
    model = Model(
        smt="""
            (declare-fun house (Int) Bool)
            (declare-fun site (Int) Bool)
            (declare-fun price (Int) Int)
            (declare-fun reaches (Int Int) Bool)
            (declare-fun built (Int) Bool)
            (assert (forall ((h Int)) (=> (house h) (exists ((s Int)) (and (reaches s h) (built s))))))
            (minimize (x-sum ((s Int)) (and (site s) (built s)) (price s)))
        """,
        asp="""
            { built(S) } :- site(S).
            :- house(H), #count { S : reaches(S,H), built(S) } = 0.
            #minimize { P,S : built(S), price(S,P) }.
        """,
    )
    model.table("house", "house", [(house,) for house in range(size)])
    model.table("site", "site", [(site,) for site in sites])
    model.table("price", "site,price", [(site, rng.randint(2, 30)) for site in sites])
    model.table("reaches", "site,house", [(rng.choice(sites), house) for house in range(size) for _ in range(8)])
    return model


def wishes(size: int, rng: Random) -> Model:
    """Split N people into two teams, breaking the least weight of wishes to be apart."""
    pairs = sorted({(min(pair), max(pair)) for pair in (rng.sample(range(size), 2) for _ in range(2 * size))})
    model = Model(
        smt="""
            (declare-fun apart (Int Int Int) Bool)
            (declare-fun red (Int) Bool)
            (minimize (x-sum ((a Int) (b Int) (w Int)) (and (apart a b w) (= (red a) (red b))) w))
        """,
        asp="""
            { red(A); red(B) } :- apart(A,B,_).
            same(A,B) :- apart(A,B,_), red(A), red(B).
            same(A,B) :- apart(A,B,_), not red(A), not red(B).
            #minimize { W,A,B : same(A,B), apart(A,B,W) }.
        """,
    )
    model.table("apart", "person,other,weight", [(a, b, rng.randint(1, 9)) for a, b in pairs])
    return model
