//! Substitution and simplification against truth tables.

use fastrand::Rng;
use groundswell_logic::{Node, Op, Pool, Quantifier, Sort, Substitution, Term, Var};

/// A formula whose binders all use the same few variables, so that they hide and capture.
fn formula(pool: &mut Pool, random: &mut Rng, vars: &[Var], depth: u32) -> Term {
    let var = vars[random.usize(..vars.len())];
    let (op, arity) = match if depth == 0 { random.u8(..4) } else { random.u8(3..16) } {
        0 => return Term::from_bool(random.bool()),
        1..=3 => return pool.var(var),
        4..=7 => {
            let body = formula(pool, random, vars, depth - 1);
            return pool.raw_quantified(
                if random.bool() { Quantifier::Forall } else { Quantifier::Exists },
                &[var],
                body,
                &[],
            );
        }
        8 => (Op::Not, 1),
        9 => (Op::Ite, 3),
        choice => (
            [Op::And, Op::Or, Op::Implies, Op::Xor, Op::Eq, Op::Distinct][usize::from(choice) - 10],
            random.usize(2..4),
        ),
    };
    let args: Vec<Term> = (0..arity).map(|_| formula(pool, random, vars, depth - 1)).collect();
    pool.raw_app(op, &args, Sort::BOOL)
}

/// `scope` lists the values of variables, the innermost last.
fn truth(pool: &Pool, term: Term, scope: &[(Var, bool)]) -> bool {
    match pool.node(term) {
        Node::Literal(_) => term == Term::TRUE,
        Node::Var(var) => scope.iter().rfind(|entry| entry.0 == var).expect("no variable escapes its binder").1,
        Node::Quantified { quantifier, vars, body, .. } => {
            let [a, b] = [false, true].map(|value| truth(pool, body, &[scope, &[(vars[0], value)]].concat()));
            if quantifier == Quantifier::Forall { a && b } else { a || b }
        }
        Node::App(op, args) => {
            let values: Vec<bool> = args.iter().map(|&arg| truth(pool, arg, scope)).collect();
            let (trues, all) = (values.iter().filter(|&&value| value).count(), values.len());
            match op {
                Op::Not => trues == 0,
                Op::And => trues == all,
                Op::Or => trues > 0,
                Op::Implies => values[all - 1] || trues < all - 1,
                Op::Xor => trues % 2 == 1,
                Op::Eq => trues == 0 || trues == all,
                Op::Distinct => all == 2 && trues == 1,
                _ => values[if values[0] { 1 } else { 2 }],
            }
        }
    }
}

#[test]
fn substituting_is_evaluating_in_a_changed_scope() {
    for seed in 0..3000 {
        let (mut pool, mut random) = (Pool::new(), Rng::with_seed(seed));
        let vars = [(); 3].map(|()| pool.auxiliary_var(Sort::BOOL));
        let term = formula(&mut pool, &mut random, &vars, 4);
        let replaced = vars[..random.usize(1..=3)].iter();
        let substitution: Substitution =
            replaced.map(|&var| (var, formula(&mut pool, &mut random, &vars, 2))).collect();
        let (substituted, simplified) = (pool.substitute(term, &substitution), pool.simplify(term));
        for bits in 0..8 {
            let scope: Vec<(Var, bool)> = (0..3).map(|i| (vars[i], bits >> i & 1 == 1)).collect();
            let changed = substitution.iter().map(|(&var, &value)| (var, truth(&pool, value, &scope)));
            let changed: Vec<(Var, bool)> = scope.iter().copied().chain(changed).collect();
            assert_eq!(truth(&pool, substituted, &scope), truth(&pool, term, &changed), "seed {seed}");
            assert_eq!(truth(&pool, simplified, &scope), truth(&pool, term, &scope), "seed {seed}");
        }
    }
}

#[test]
fn a_deep_shared_term_is_visited_once() {
    let mut pool = Pool::new();
    let [x, y] = [(); 2].map(|()| pool.auxiliary_var(Sort::INT));
    let [over_x, over_y] = [x, y].map(|var| {
        let start = pool.var(var);
        (0..50_000).fold(start, |term, _| pool.raw_app(Op::Mul, &[term, term], Sort::INT))
    });
    let y = pool.var(y);
    assert_eq!(pool.substitute_var(over_x, x, y), over_y);
}
