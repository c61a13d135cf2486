//! Random quantified formulas: a block of variables, their guards, and a matrix around them.

use super::Reach::{Known, Partial, Unknown};
use super::guards::Guard;
use super::sorts::Sort;
use super::{Generator, LOOSE_NAMES, Role, Variable, binders, call, is_loose, junction};

/// The variables of one quantifier. They are the last ones in scope.
#[derive(Default)]
struct Block {
    guards: Vec<String>,
    /// The oracle's binders, each after those that its domain uses.
    domains: Vec<String>,
}

impl Generator {
    pub(super) fn quantified(&mut self, depth: u32) -> String {
        let count = self.pick(&[1, 1, 1, 2, 2, 3]).min(self.allowance);
        self.allowance -= count;
        let sorts: Vec<Sort> = (0..count).map(|_| self.sort()).collect();
        let mut vars = self.params(&sorts, Role::Pending);
        for (var, name) in vars.iter_mut().rev().zip(LOOSE_NAMES) {
            if self.loose && !var.sort.is_finite() && self.chance(2) {
                var.name = name;
            }
        }
        self.with(&vars, |this| {
            let (start, universal) = (this.scope.len() - count, this.rng.bool());
            let (domains, matrix) = match vars[..] {
                [var] if !is_loose(var.name) && this.chance(5) => this.two_guards(start, universal, depth),
                _ => {
                    let mut block = Block::default();
                    while let Some(at) = (start..this.scope.len()).find(|&at| this.scope[at].role == Role::Pending) {
                        this.restrict(at, &mut block);
                    }
                    let body = this.body(start, depth);
                    (block.domains.join(" "), this.matrix(universal, block.guards, body))
                }
            };
            this.prefix(if universal { "forall" } else { "exists" }, start, &domains, matrix)
        })
    }

    fn settle(&mut self, at: usize, domain: &str, role: Role, block: &mut Block) {
        let var = &mut self.scope[at];
        var.role = role;
        block.domains.push(format!("({} {} {domain})", var.name, var.sort));
    }

    /// Guards the pending variable at this place in the scope, and perhaps those after it.
    fn restrict(&mut self, at: usize, block: &mut Block) {
        let var = self.scope[at];
        let has_partner = self.scope.get(at + 1).is_some_and(|next| !is_loose(next.name));
        let guard = match self.rng.u8(..12) {
            _ if is_loose(var.name) => self.loose_guard(var),
            0..=5 if has_partner => return self.restrict_together(at, block),
            6 => {
                let reach = self.pick(&[Partial, Unknown]);
                let value =
                    if reach == Unknown { self.unknown_call(var.sort, 0) } else { self.term(var.sort, 2, reach) };
                Guard { formula: self.either_way("=", var.name, &value), domain: value, role: Role::Term(Unknown) }
            }
            _ if var.sort.is_finite() && self.rng.bool() => return self.settle(at, "", Role::Term(Known), block),
            _ => self.guard(var, 2),
        };
        self.settle(at, &guard.domain, guard.role, block);
        block.guards.push(guard.formula);
    }

    /// What may look like a guard, and is none or one only for some data.
    fn loose_guard(&mut self, var: Variable) -> Guard {
        let (formula, role) = match self.rng.u8(..5) {
            0 if var.sort == Sort::Int => {
                (format!("(<= 0 {} (mod {} 4))", var.name, self.term(Sort::Int, 2, Partial)), Role::Term(Unknown))
            }
            1 => {
                let gaps = self.rng.bool();
                let at = self.table(var.sort, Sort::Bool, gaps);
                (self.call_with(at, var.sort, var.name), Role::Loose)
            }
            2 => ("true".into(), Role::Loose),
            _ => (self.loose_atom(var), Role::Loose),
        };
        Guard { formula, domain: String::new(), role }
    }

    /// One guard for two variables, which it gives the sorts that it needs.
    fn restrict_together(&mut self, at: usize, block: &mut Block) {
        let (x, y, sort) = (self.scope[at].name, self.scope[at + 1].name, self.scope[at].sort);
        let table = self.table(sort, Sort::Bool, false);
        let (name, domain) = (self.symbols[table].name.clone(), self.symbols[table].domain.clone());
        let (sorts, formula, values, role) = match (&domain[..], sort.constructors().last()) {
            (&[_], Some(&(constructor, &[(_, a), (_, b)]))) => (
                [a, b],
                self.listed(table, format!("({name} ({constructor} {x} {y}))")),
                String::new(),
                Role::Term(Known),
            ),
            (&[a, b, ref rest @ ..], _) if !self.chance(4) => {
                let rest: String = rest.iter().map(|&sort| format!(" {}", self.term(sort, 0, Known))).collect();
                let [forward, backward] =
                    [(x, y), (y, x)].map(|(x, y)| self.listed(table, format!("({name} {x} {y}{rest})")));
                let formula = match self.rng.u8(..8) {
                    0 if a == b => format!("(or {forward} {backward})"),
                    1 if a == b => format!("(and {forward} {backward})"),
                    2 if a == b => format!("(and {forward} (not {backward}))"),
                    _ => forward,
                };
                ([a, b], formula, String::new(), Role::Term(Known))
            }
            _ => {
                let (low, width) = (self.small(), self.rng.u8(1..=4));
                let high = format!("(+ {low} {width})");
                let formula = match self.rng.u8(..3) {
                    0 => format!("({} {low} {x} {y} {high})", self.pick(&["<=", "<"])),
                    1 => format!("(and {} {} {})", self.below(&low, y), self.below(y, x), self.below(x, &high)),
                    _ => format!("(and (>= {x} {low}) (>= {y} {low}) (<= (+ {x} (* 2 {y})) (+ (* 3 {low}) {width})))"),
                };
                ([Sort::Int; 2], formula, format!("(between {low} {high})"), Role::Small)
            }
        };
        for (at, sort) in (at..).zip(sorts) {
            self.scope[at].sort = sort;
            self.settle(at, &values, role, block);
        }
        block.guards.push(formula);
    }

    /// Mostly a formula that depends on unknown symbols at each variable of the block.
    fn body(&mut self, start: usize, depth: u32) -> String {
        match self.rng.u8(..8) {
            0 | 1 => self.boolean(depth, Unknown),
            2 => {
                let reach = self.pick(&[Known, Partial]);
                self.boolean(depth, reach)
            }
            _ => {
                let atom = self.unknown_of_block(start, Sort::Bool);
                if self.chance(3) { atom } else { self.around(atom, depth.min(2), Unknown) }
            }
        }
    }

    fn unknown_of_block(&mut self, start: usize, range: Sort) -> String {
        let (domain, args): (_, Vec<_>) = self.scope[start..].iter().map(|var| (var.sort, var.name.to_owned())).unzip();
        call(&self.unknown(domain, range), &args)
    }

    fn matrix(&mut self, universal: bool, mut guards: Vec<String>, body: String) -> String {
        self.rng.shuffle(&mut guards);
        let (all, negated) = (junction("and", &guards), guards.iter().map(|guard| format!("(not {guard})")));
        match (universal, self.rng.u8(..6)) {
            (_, 0) => format!("(ite {all} {body} {universal})"),
            (true, 1) => format!("(not (and {all} (not {body})))"),
            (true, 2) => junction("or", &[body].into_iter().chain(negated).collect::<Vec<_>>()),
            (true, 3) if !guards.is_empty() => format!("(=> {} {body})", guards.join(" ")),
            (true, _) => format!("(=> {all} {body})"),
            (false, 1) => format!("(not (=> {all} (not {body})))"),
            (false, _) => self.either_way("and", &all, &body),
        }
    }

    /// A matrix that no single guard covers, with the oracle's binder for its one variable.
    fn two_guards(&mut self, at: usize, universal: bool, depth: u32) -> (String, String) {
        let var = self.scope[at];
        let (a, b) = (self.guard(var, 1), self.guard(var, 1));
        self.scope[at].role = Role::Term(Known);
        let (first, second) = (self.body(at, depth), self.body(at, 0));
        let matrix = match self.rng.u8(..3) {
            0 => self.either_way(
                if universal { "=" } else { "xor" },
                &a.formula,
                &format!("(and {} {first})", b.formula),
            ),
            1 => format!("(ite {} {first} {})", a.formula, self.matrix(universal, vec![b.formula], second)),
            _ => {
                let parts =
                    [self.matrix(universal, vec![a.formula], first), self.matrix(universal, vec![b.formula], second)];
                call(if universal { "and" } else { "or" }, &parts)
            }
        };
        (format!("({} {} {} {})", var.name, var.sort, a.domain, b.domain), matrix)
    }

    /// Binds the variables in any order, by one quantifier or by two.
    fn prefix(&mut self, quantifier: &str, start: usize, domains: &str, mut matrix: String) -> String {
        let mut vars = self.scope[start..].to_vec();
        self.rng.shuffle(&mut vars);
        // A quantifier that has to stay is left whole if a substitution would cost it its pattern.
        let pins_a_name =
            vars.iter().any(|var| is_loose(var.name)) && vars.iter().any(|var| var.role == Role::Term(Unknown));
        if vars.len() > 1 && self.chance(4) {
            matrix = format!("({quantifier} ({}) [] {matrix})", binders(&vars.split_off(1)));
        } else if !pins_a_name && self.chance(if self.loose { 3 } else { 12 }) {
            matrix = format!("(! {matrix} :pattern ({}))", self.unknown_of_block(start, Sort::Int));
        }
        format!("({quantifier} ({}) [{domains}] {matrix})", binders(&vars))
    }
}
