//! Random rules over a graph of three nodes, and a naive evaluator that tries every value of their unknowns.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::oracle::sexp::{Sexp, read};
use super::spell;

const NODES: i64 = 3;
const COLOURS: [&str; 3] = ["red", "green", "blue"];
/// The rules compare `k` only with numbers from 0 to 3, so these values stand for all.
const WINDOW: std::ops::RangeInclusive<i64> = -1..=4;

const DECLARATIONS: &str = "(declare-datatype Colour ((red) (green) (blue)))
(declare-datatype Node ((n0) (n1) (n2)))
(declare-fun edge (Node Node) Bool)
(declare-fun on (Node) Bool)
(declare-fun colour (Node) Colour)
(declare-const k Int)
(define-fun lit ((x Node)) Bool (and (on x) (distinct (colour x) red)))
";
const REACH: &str = "(x-define-inductive reach ((y Node)) Bool \
    (or (= y n0) (exists ((x Node)) (and (reach x) (edge x y) (on x)))))\n";

const RULES: &str = "(forall ((a Node) (b Node)) (=> (edge a b) $P)) | (forall ((a Node) (b Node)) (=> (edge a b) $P)) \
    | (forall ((a Node)) $U) | (forall ((a Node)) (or $U $U)) | (forall ((a Node)) (=> $U (forall ((b Node)) $P))) \
    | (not (exists ((a Node) (b Node)) (and (edge a b) $P))) | (exists ((a Node)) $U) | (and $G $G) | $G \
    | (forall ((a Node)) (exists ((b Node)) (and (not (edge a b)) $P)))";
const PAIRS: &str = "(distinct (colour a) (colour b)) | (= (colour a) (colour b)) | (=> (on a) (on b)) \
    | (or (on a) (lit b)) | (not (and (on a) (on b))) | (or (edge b a) $U)";
const SINGLES: &str = "(on a) | (not (on a)) | (lit a) | (distinct (colour a) $C) | $R | (not $R) \
    | (<= (x-count ((c Node)) (and (edge a c) (on c))) $N) | (= k (x-count ((c Node)) (= (colour c) (colour a))))";
const FACTS: &str = "(on $V) | (not (on $V)) | (= (colour $V) $C) | (> k $N) | (= k $N) | (< k $N) \
    | (>= (x-count ((c Node)) (lit c)) $N) | (x-distinct ((c Node)) true (colour c))";

/// The values of the unknowns.
#[derive(Clone, Copy)]
pub struct World {
    on: [bool; 3],
    colour: [i64; 3],
    k: i64,
}

pub struct Puzzle {
    pub edges: BTreeSet<(i64, i64)>,
    /// The rule at position `i` is named `r{i}`. The first gives `k` its bounds.
    pub rules: Vec<String>,
    has_reach: bool,
}

pub fn worlds() -> Vec<World> {
    let world = |(code, k): (i64, i64)| World {
        on: [0, 1, 2].map(|node| code >> node & 1 == 1),
        colour: [1, 3, 9].map(|weight| code / 8 / weight % 3),
        k,
    };
    (0..8 * 27).flat_map(|code| WINDOW.map(move |k| (code, k))).map(world).collect()
}

impl Puzzle {
    pub fn random(rng: &mut Rng, rules: usize) -> Self {
        fn fill(rng: &mut Rng, kind: char, has_reach: bool) -> String {
            let choices = match kind {
                'P' => PAIRS,
                'U' => SINGLES,
                'G' => FACTS,
                'R' if has_reach => "(reach a)",
                'R' => "(edge n0 a)",
                'C' => "red | green | blue",
                'V' => "n0 | n1 | n2",
                'N' => "0 | 1 | 2 | 3",
                _ => RULES,
            };
            spell(rng, choices, &mut |rng, kind| fill(rng, kind, has_reach))
        }
        let has_reach = rng.u8(..3) == 0;
        let edges = (0..rng.usize(2..6)).map(|_| (rng.i64(0..NODES), rng.i64(0..NODES))).collect();
        let rules = ["(<= 0 k 3)".into()].into_iter().chain((0..rules).map(|_| fill(rng, '*', has_reach))).collect();
        Self { edges, rules, has_reach }
    }

    /// It has no check.
    pub fn script(&self) -> String {
        let assertion = |(at, rule)| format!("(assert (! {rule} :named r{at}))\n");
        let assertions: String = self.rules.iter().enumerate().map(assertion).collect();
        format!("{DECLARATIONS}{}{assertions}", if self.has_reach { REACH } else { "" })
    }

    pub fn table(&self) -> String {
        self.edges.iter().fold("from,to\n".into(), |text, (a, b)| text + &format!("n{a},n{b}\n"))
    }

    /// The value of a closed term in each of some worlds. A formula's is 0 or 1, and a constructor's its position.
    pub fn values(&self, term: &str, worlds: &[World]) -> Vec<i64> {
        let term = &read(term)[0];
        worlds.iter().map(|world| self.value(term, world, &mut Vec::new())).collect()
    }

    /// The worlds in which all the formulas hold.
    pub fn models<'a>(&self, formulas: impl IntoIterator<Item = &'a str>) -> Vec<World> {
        formulas.into_iter().fold(worlds(), |worlds, formula| {
            let values = self.values(formula, &worlds);
            worlds.into_iter().zip(values).filter(|pair| pair.1 == 1).map(|pair| pair.0).collect()
        })
    }

    fn value<'a>(&self, term: &Sexp<'a>, world: &World, scope: &mut Vec<(&'a str, i64)>) -> i64 {
        let (head, rest) = if let Sexp::Atom(name) = term { (*name, &[][..]) } else { term.form() };
        if let ("forall" | "exists" | "x-count" | "x-distinct", [vars, parts @ ..]) = (head, rest) {
            let (depth, vars) = (scope.len(), vars.items());
            let tuple = |code: i64| {
                scope.extend(vars.iter().zip(0..).map(|(var, at)| (var.form().0, code / NODES.pow(at) % NODES)));
                let values: Vec<i64> = parts.iter().map(|part| self.value(part, world, scope)).collect();
                scope.truncate(depth);
                values
            };
            let all = NODES.pow(vars.len() as u32);
            let holding: Vec<Vec<i64>> = (0..all).map(tuple).filter(|values| values[0] == 1).collect();
            return match head {
                "forall" => (holding.len() as i64 == all).into(),
                "exists" => (!holding.is_empty()).into(),
                "x-count" => holding.len() as i64,
                _ => (BTreeSet::from_iter(&holding).len() == holding.len()).into(),
            };
        } else if let ("let", [bindings, body]) = (head, rest) {
            let (depth, bind) =
                (scope.len(), |binding: &Sexp<'a>| (binding.form().0, self.value(&binding.items()[1], world, scope)));
            let bound: Vec<_> = bindings.items().iter().map(bind).collect();
            scope.extend(bound);
            return (self.value(body, world, scope), scope.truncate(depth)).0;
        }
        let args: Vec<i64> = rest.iter().map(|arg| self.value(arg, world, scope)).collect();
        let chain = |holds: fn(&i64, &i64) -> bool| args.windows(2).all(|pair| holds(&pair[0], &pair[1])).into();
        match (head, &args[..]) {
            (_, []) if let Some(binding) = scope.iter().rfind(|binding| binding.0 == head) => binding.1,
            (_, []) if let Some(at) = COLOURS.iter().position(|&colour| colour == head) => at as i64,
            ("true" | "false", _) => (head == "true").into(),
            ("k", _) => world.k,
            (_, []) => head.trim_start_matches('n').parse().unwrap_or_else(|_| panic!("unknown symbol {head}")),
            ("edge", &[a, b]) => self.edges.contains(&(a, b)).into(),
            ("on", &[a]) => world.on[a as usize].into(),
            ("colour", &[a]) => world.colour[a as usize],
            ("lit", &[a]) => (world.on[a as usize] && world.colour[a as usize] != 0).into(),
            ("reach", &[a]) => {
                let step = |reached: Vec<i64>, _| {
                    let open = self.edges.iter().filter(|edge| reached.contains(&edge.0) && world.on[edge.0 as usize]);
                    open.map(|edge| edge.1).chain([0]).collect()
                };
                (0..NODES).fold(vec![0], step).contains(&a).into()
            }
            ("not", &[a]) => 1 - a,
            ("and", _) => args.iter().all(|&arg| arg == 1).into(),
            ("or", _) => args.contains(&1).into(),
            ("=>", &[a, b]) => (a <= b).into(),
            ("ite", &[condition, a, b]) => [b, a][condition as usize],
            ("distinct", _) => (BTreeSet::from_iter(&args).len() == args.len()).into(),
            ("+", _) => args.iter().sum(),
            ("=", _) => chain(i64::eq),
            ("<=", _) => chain(i64::le),
            ("<", _) => chain(i64::lt),
            (">=", _) => chain(i64::ge),
            (">", _) => chain(i64::gt),
            _ => panic!("unknown operator in {term}"),
        }
    }
}
