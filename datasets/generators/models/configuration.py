"""Product configuration: text-valued options, and tables of what goes together."""

from random import Random

from ..model import Model, Row

OPTIONS = 24


def configuration(size: int, rng: Random) -> Model:
    """Choose an option for each of N parts, so that linked parts are compatible."""
    parts = [f"part{at}" for at in range(size)]
    options = [f"option{at}" for at in range(OPTIONS)]
    good = {part: rng.choice(options) for part in parts}
    rules = {f"rule{at}": {(a, b) for a in options for b in options if rng.random() < 0.6} for at in range(12)}
    links: list[Row] = []
    for _ in range(5 * size):
        first, rule = rng.randrange(size), rng.choice(list(rules))
        a, b = parts[first], parts[(first + rng.randint(1, 40)) % size]
        if a != b and (good[a], good[b]) in rules[rule]:
            links.append((a, b, rule))
    model = Model(
        smt="""
            (declare-fun offered (String String) Bool)
            (declare-fun linked (String String String) Bool)
            (declare-fun compatible (String String String) Bool)
            (declare-fun choice (String) String)
            (assert (forall ((p String))
              (=> (exists ((o String)) (offered p o)) (offered p (choice p)))))
            (assert (forall ((p String) (q String) (r String))
              (=> (linked p q r) (compatible r (choice p) (choice q)))))
        """,
        asp="""
            { choice(P,O) : offered(P,O) } = 1 :- offered(P,_).
            :- linked(P,Q,R), choice(P,A), not choice(Q,B) : compatible(R,A,B), offered(Q,B).
        """,
    )
    offers = [(part, option) for part in parts for option in (good[part], *rng.sample(options, 16))]
    model.table("offered", "part,option", offers)
    model.table("linked", "part,other,rule", links)
    model.table("compatible", "rule,a,b", [(rule, *pair) for rule in rules for pair in rules[rule]])
    return model
