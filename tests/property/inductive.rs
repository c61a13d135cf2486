//! Random inductive definitions against naive iteration, in every world that their unknowns allow.
//!
//! The predicates are `p` of one node and `q` of two, defined together or one after the other. The unknowns are two
//! switches and a pointer, so there are sixteen worlds, and each answer, optimum and model is compared with all of them.

use std::rc::Rc;

use fastrand::Rng;

use super::{assert_none, setting, trials};
use crate::common::{Solver, run};

const NODES: usize = 4;

#[derive(Clone, Default)]
struct World {
    switches: [bool; 2],
    pointer: usize,
    /// The tuples of `p`, which stand in the first column, and those of `q`.
    holds: [[[bool; NODES]; NODES]; 2],
    variables: Vec<usize>,
}

/// A text, and its value in a world.
#[derive(Clone)]
struct Term<T>(String, Rc<dyn Fn(&World) -> T>);

fn term<T>(text: String, value: impl Fn(&World) -> T + 'static) -> Term<T> {
    Term(text, Rc::new(value))
}

fn constant(value: usize) -> Term<usize> {
    term(value.to_string(), move |_| value)
}

fn variable(at: usize) -> Term<usize> {
    term(format!("v{at}"), move |world| world.variables[at])
}

fn join(is_and: bool, parts: Vec<Term<bool>>) -> Term<bool> {
    let texts: Vec<&str> = parts.iter().map(|part| &*part.0).collect();
    let text = format!("({} {})", if is_and { "and" } else { "or" }, texts.join(" "));
    term(text, move |world| parts.iter().any(|part| part.1(world) != is_and) != is_and)
}

fn not(Term(text, value): Term<bool>) -> Term<bool> {
    term(format!("(not {text})"), move |world| !value(world))
}

fn call(predicate: usize, [a, b]: [Term<usize>; 2]) -> Term<bool> {
    let text = if predicate == 0 { format!("(p {})", a.0) } else { format!("(q {} {})", a.0, b.0) };
    term(text, move |world| world.holds[predicate][a.1(world)][b.1(world) * predicate])
}

/// The values of a formula for each value of its last variable.
fn each(world: &World, body: &Term<bool>) -> [bool; NODES] {
    std::array::from_fn(|node| body.1(&World { variables: [&world.variables[..], &[node]].concat(), ..world.clone() }))
}

struct Generator {
    rng: Rng,
    edges: [[bool; NODES]; NODES],
    has_unknowns: bool,
    variables: usize,
    /// The predicates that may be called in a positive place, and those that may be in any.
    recursive: Vec<usize>,
    earlier: Vec<usize>,
}

impl Generator {
    fn node(&mut self) -> Term<usize> {
        match self.rng.u8(..16) {
            0 if self.has_unknowns => term("pointer".into(), |world| world.pointer),
            1 => {
                let Term(text, value) = self.node();
                term(format!("(mod (+ {text} 1) {NODES})"), move |world| (value(world) + 1) % NODES)
            }
            2..14 if self.variables > 0 => variable(self.rng.usize(..self.variables)),
            _ => constant(self.rng.usize(..NODES)),
        }
    }

    fn edge(&self, [a, b]: [Term<usize>; 2]) -> Term<bool> {
        let edges = self.edges;
        term(format!("(edge {} {})", a.0, b.0), move |world| edges[a.1(world)][b.1(world)])
    }

    fn switch(&self, Term(text, node): Term<usize>) -> Term<bool> {
        term(format!("(on (mod {text} 2))"), move |world| world.switches[node(world) % 2])
    }

    fn condition(&mut self) -> Term<bool> {
        let [a, b] = [self.node(), self.node()];
        let atom = match self.rng.u8(..8) {
            0..3 if self.has_unknowns => self.switch(a),
            3 => term(format!("(= {} {})", a.0, b.0), move |world| a.1(world) == b.1(world)),
            4 => term(format!("(< {} {})", a.0, b.0), move |world| a.1(world) < b.1(world)),
            5 | 6 if !self.earlier.is_empty() => call(self.earlier[self.rng.usize(..self.earlier.len())], [a, b]),
            7 if self.variables < 3 => {
                let (Term(text, count), least) = (self.count(Self::condition), self.rng.usize(1..3));
                term(format!("(>= {text} {least})"), move |world| count(world) >= least)
            }
            _ => self.edge([a, b]),
        };
        if self.rng.u8(..4) == 0 { not(atom) } else { atom }
    }

    /// The binder of a new variable, with its guard and another formula.
    fn bind(&mut self, body: impl FnOnce(&mut Self) -> Term<bool>) -> (String, [Term<bool>; 2]) {
        let (other, own) = (self.node(), variable(self.variables));
        let guard = match self.rng.u8(..3) {
            0 => term(format!("(<= 0 {} {})", own.0, NODES - 1), |_| true),
            _ if other.0.contains("pointer") => self.edge([constant(0), own.clone()]),
            1 => self.edge([own.clone(), other]),
            _ => self.edge([other, own.clone()]),
        };
        self.variables += 1;
        let body = body(self);
        self.variables -= 1;
        (format!("(({} Int))", own.0), [guard, body])
    }

    fn count(&mut self, body: impl FnOnce(&mut Self) -> Term<bool>) -> Term<usize> {
        let (binder, parts) = self.bind(body);
        let both = join(true, parts.into());
        term(format!("(x-count {binder} {})", both.0), move |world| each(world, &both).map(usize::from).iter().sum())
    }

    fn positive(&mut self, depth: u32) -> Term<bool> {
        match self.rng.u8(..if depth == 0 { 3 } else { 12 }) {
            0 | 1 if !self.recursive.is_empty() => {
                call(self.recursive[self.rng.usize(..self.recursive.len())], [self.node(), self.node()])
            }
            0..3 => self.condition(),
            3..7 => join(self.rng.bool(), (0..self.rng.u8(2..4)).map(|_| self.positive(depth - 1)).collect()),
            7 => {
                let [test, a, b] = [self.condition(), self.positive(depth - 1), self.positive(depth - 1)];
                term(
                    format!("(ite {} {} {})", test.0, a.0, b.0),
                    move |world| if test.1(world) { a.1(world) } else { b.1(world) },
                )
            }
            8..10 => {
                let (binder, parts) = self.bind(|it| it.positive(depth - 1));
                let both = join(true, parts.into());
                term(format!("(exists {binder} {})", both.0), move |world| each(world, &both).contains(&true))
            }
            _ => {
                let (binder, [guard, body]) = self.bind(|it| it.positive(depth - 1));
                let text = format!("(forall {binder} (=> {} {}))", guard.0, body.0);
                let either = join(false, vec![not(guard), body]);
                term(text, move |world| !each(world, &either).contains(&false))
            }
        }
    }

    /// A closure of the edges that are on, in one of the ways to write it.
    fn closure(&mut self) -> Term<bool> {
        let step = |ends: [usize; 2]| {
            let switch = self.has_unknowns.then(|| self.switch(variable(ends[0])));
            join(true, [self.edge(ends.map(variable))].into_iter().chain(switch).collect())
        };
        let steps = [[0, 1], [0, 2], [2, 1]].map(step);
        let [base, first, last] = steps;
        let [before, after] = [[0, 2], [2, 1]].map(|ends| call(1, ends.map(variable)));
        let mut halves = match self.rng.u8(..3) {
            0 => vec![before, last],
            1 => vec![first, after],
            _ => vec![before, after],
        };
        self.variables = 3;
        halves.extend((self.rng.u8(..3) == 0).then(|| self.condition()));
        self.variables = 2;
        let base = if self.rng.u8(..3) == 0 { join(false, vec![base, self.condition()]) } else { base };
        let both = join(true, halves);
        join(
            false,
            vec![
                base,
                term(format!("(exists ((v2 Int)) {})", both.0), move |world| each(world, &both).contains(&true)),
            ],
        )
    }

    fn body(&mut self, predicate: usize) -> Term<bool> {
        self.variables = predicate + 1;
        let cases = match predicate == 1 && self.rng.bool() {
            true => self.closure(),
            false => join(
                false,
                vec![join(true, vec![self.condition(), self.condition()]), self.positive(3), self.positive(2)],
            ),
        };
        let ranges =
            (0..std::mem::take(&mut self.variables)).map(|at| term(format!("(<= 0 v{at} {})", NODES - 1), |_| true));
        join(true, ranges.chain([cases]).collect())
    }
}

/// Applies the bodies of some predicates until nothing changes.
fn iterate(world: &mut World, group: &[(usize, Term<bool>)]) {
    loop {
        let before = world.holds;
        for (predicate, body) in group {
            for (a, b) in (0..NODES).flat_map(|a| (0..if *predicate == 0 { 1 } else { NODES }).map(move |b| (a, b))) {
                let variables = [a, b][..=*predicate].into();
                world.holds[*predicate][a][b] = body.1(&World { variables, ..world.clone() });
            }
        }
        if world.holds == before {
            return;
        }
    }
}

#[test]
fn every_back_end_finds_the_least_fixpoint() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 80), trial);
    let (contingent, total) = (results.iter().filter(|result| **result == Ok(true)).count(), results.len());
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(3 * contingent > total, "only {contingent} of {total} definitions depend on the unknowns");
}

/// The definitions as text, and their predicates in each world.
fn definitions(it: &mut Generator) -> (String, Vec<World>) {
    const ORDERS: [&[&[usize]]; 3] = [&[&[0, 1]], &[&[0], &[1]], &[&[1], &[0]]];
    let groups = ORDERS[it.rng.usize(..ORDERS.len())];
    let pairs = (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b))).filter(|&(a, b)| it.edges[a][b]);
    let rows: String = pairs.map(|(a, b)| format!(" (and (= a {a}) (= b {b}))")).collect();
    let mut text = format!(
        "(define-fun edge ((a Int) (b Int)) Bool (or false{rows}))\n\
         (declare-fun on (Int) Bool) (declare-const pointer Int) (assert (<= 0 pointer {}))\n",
        NODES - 1
    );
    let world = |at: usize| World { switches: [at & 1 != 0, at & 2 != 0], pointer: at / 4, ..World::default() };
    let mut worlds: Vec<World> = (0..4 * NODES).map(world).collect();
    for &group in groups {
        it.recursive = group.into();
        let bodies: Vec<_> = group.iter().map(|&predicate| (predicate, it.body(predicate))).collect();
        let heads = ["p ((v0 Int)) Bool", "q ((v0 Int) (v1 Int)) Bool"];
        text += &match &bodies[..] {
            [(only, body)] => format!("(x-define-inductive {} {})\n", heads[*only], body.0),
            both => format!("(x-define-inductives (({})) ({} {}))\n", heads.join(") ("), both[0].1.0, both[1].1.0),
        };
        worlds.iter_mut().for_each(|world| iterate(world, &bodies));
        it.earlier.append(&mut it.recursive);
    }
    (text, worlds)
}

/// Gives whether the predicates differ between worlds.
fn trial(seed: u64) -> Result<bool, String> {
    let mut rng = Rng::with_seed(seed);
    let edges = [(); NODES].map(|()| [(); NODES].map(|()| rng.u8(..5) < 2));
    let mut it = Generator {
        has_unknowns: rng.u8(..5) > 0,
        rng,
        edges,
        variables: 0,
        recursive: Vec::new(),
        earlier: Vec::new(),
    };
    let (start, worlds) = definitions(&mut it);
    // Often only one value of one argument of `q` is asked about.
    let (focus, value) = (it.rng.usize(..3), it.rng.usize(..NODES));
    let ask = |it: &mut Generator| {
        let predicate = it.rng.usize(..2);
        let arg = |at| match it.variables {
            _ if predicate == 1 && at == focus => constant(value),
            0 => constant(it.rng.usize(..NODES)),
            _ => variable(0),
        };
        call(predicate, [0, 1].map(arg))
    };
    let mut checks = Vec::new();
    for _ in 0..8 {
        let world = &worlds[it.rng.usize(..worlds.len())];
        let [a, b] = world.switches;
        let (pins, pinned) =
            (format!("(and (= (on 0) {a}) (= (on 1) {b}) (= pointer {}))", world.pointer), world.clone());
        let (atom, Term(text, count), least) = (ask(&mut it), it.count(ask), it.rng.usize(1..NODES));
        let enough = term(format!("(>= {text} {least})"), move |world| count(world) >= least);
        let mut parts = Vec::from([atom, enough].map(|part| if it.rng.bool() { not(part) } else { part }));
        parts[it.rng.usize(..2)] = match it.rng.bool() {
            true => term(pins, move |world| (world.switches, world.pointer) == (pinned.switches, pinned.pointer)),
            false => ask(&mut it),
        };
        checks.push(join(true, parts));
    }
    let answer = |check: &Term<bool>| if worlds.iter().any(&*check.1) { "sat " } else { "unsat " };
    let (mut script, mut expected) = (start.clone(), String::new());
    for check in &checks {
        script += &format!("(push 1) (assert {}) (check-sat) (pop 1)\n", check.0);
        expected += answer(check);
    }
    let (cost, is_least) = (it.count(ask), it.rng.bool());
    let costs = worlds.iter().map(&*cost.1);
    let best = if is_least { costs.min() } else { costs.max() }.unwrap();
    let aim = if is_least { "minimize" } else { "maximize" };
    script += &format!("(define-fun cost () Int {}) ({aim} cost) (check-sat) (get-value (cost))\n", cost.0);
    expected += &format!("sat ((cost {best})) ");
    let solve = |solver: &str, script: &str| {
        let run = run(&["solve", "--solver", solver, "--check-model"], script);
        run.stdout + &run.stderr
    };
    let said = match seed % 4 {
        0 => solve("builtin", &script),
        1 => solve("z3", &script),
        2 => {
            let run = run(&["ground"], &script);
            Solver::Z3.output(&run.stdout, 60_000) + &run.stderr
        }
        // A single check is encoded in another way than one of many, and DIMACS holds no more.
        _ => {
            (script, expected) = (format!("{start}(assert {}) (check-sat)", checks[0].0), answer(&checks[0]).repeat(2));
            let clauses = run(&["ground", "--format", "dimacs"], &script);
            let verdict = crate::common::execute(
                std::process::Command::new("z3").args(["-in", "-dimacs"]),
                clauses.stdout.as_bytes(),
            );
            let word = if verdict.stdout.contains("UNSAT") { "unsat " } else { "sat " };
            solve("builtin", &script) + word + &clauses.stderr
        }
    };
    if said.split_whitespace().eq(expected.split_whitespace()) {
        return Ok(worlds.iter().any(|world| world.holds != worlds[0].holds));
    }
    Err(format!("GROUNDSWELL_SEED={seed}\n{script}\n{expected}\n--\n{said}"))
}
