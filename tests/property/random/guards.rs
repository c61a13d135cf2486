//! Formulas that hold for only finitely many values of a variable, each with a domain for the oracle.

use super::Reach::{Known, Partial, Unknown};
use super::sorts::{Sort, int};
use super::symbols::Kind;
use super::{Generator, Role, Variable, binders, call};

pub struct Guard {
    pub formula: String,
    /// Holds every value that satisfies the formula.
    pub domain: String,
    pub role: Role,
}

impl Guard {
    fn known(formula: String, domain: impl Into<String>) -> Self {
        Self { formula, domain: domain.into(), role: Role::Term(Known) }
    }

    fn small(formula: String, domain: String) -> Self {
        Self { formula, domain, role: Role::Small }
    }
}

const WINDOW: &str = "(window)";

/// The domain of the values that `inverse` makes of each value `o` of a window.
fn preimage(sort: Sort, inverse: &str) -> String {
    format!("(for ((o {sort})) {inverse})")
}

impl Generator {
    /// A guard for a variable that is pending. It uses only known variables.
    pub(super) fn guard(&mut self, var: Variable, depth: u32) -> Guard {
        loop {
            let found = match self.rng.u8(..20) {
                0..=3 => Some(self.membership(var, var.sort, var.name, WINDOW.into())),
                4 | 5 => self.inverted(var),
                6 | 7 => self.function_value(var),
                8 | 9 => Some(self.equation(var)),
                10..=13 if var.sort == Sort::Int => Some(self.range(var.name)),
                14 | 15 if depth > 0 => Some(self.union(var, depth - 1)),
                16 | 17 if depth > 0 => Some(self.projection(var, depth - 1)),
                18 if depth > 0 => Some(self.derived(var, depth - 1)),
                19 if depth > 0 => Some(self.narrowed(var, depth - 1)),
                _ => None,
            };
            if let Some(guard) = found {
                return guard;
            }
        }
    }

    /// The literal of a predicate's table that holds on its rows only.
    pub(super) fn listed(&self, at: usize, atom: String) -> String {
        if self.symbols[at].table().is_some_and(|table| table.default == Some(1)) {
            format!("(not {atom})")
        } else {
            atom
        }
    }

    /// A table with `arg` in a column. The others hold it again, or ids, or any term.
    fn membership(&mut self, var: Variable, sort: Sort, arg: &str, domain: String) -> Guard {
        let at = self.table(sort, Sort::Bool, false);
        let (sorts, column) = (self.symbols[at].domain.clone(), self.column(at, sort));
        let mut args = Vec::new();
        for (i, &own) in sorts.iter().enumerate() {
            args.push(match self.rng.u8(..12) {
                _ if i == column => arg.into(),
                0 | 1 if own == var.sort => var.name.into(),
                2 => self.unknown_call(own, 0),
                3 => self.term(own, 1, Partial),
                _ => self.term(own, 1, Known),
            });
        }
        Guard::known(self.listed(at, call(&self.symbols[at].name, &args)), domain)
    }

    /// A term that holds the variable, with its sort and the way back from its value `o`.
    fn invertible(&mut self, var: Variable) -> Option<(Sort, String, String)> {
        let x = var.name;
        if matches!(var.sort, Sort::Int | Sort::Real) && self.rng.bool() {
            let t = self.term(var.sort, 1, Known);
            let (factor, divide) = match var.sort {
                Sort::Int => (int(self.pick(&[2, 3, -1, -2])), "div"),
                _ => (self.pick(&["3.0", "(- 0.5)"]).into(), "/"),
            };
            return Some(match self.rng.u8(..5) {
                0 => (var.sort, self.either_way("+", x, &t), format!("(- o {t})")),
                1 => (var.sort, format!("(- {t} {x})"), format!("(- {t} o)")),
                2 => (
                    var.sort,
                    format!("(+ {} {t})", self.either_way("*", &factor, x)),
                    format!("({divide} (- o {t}) {factor})"),
                ),
                3 if var.sort == Sort::Int => (Sort::Real, format!("(to_real {x})"), "(to_int o)".into()),
                _ => (
                    var.sort,
                    format!("(+ {x} {x})"),
                    format!("({divide} o {})", if divide == "/" { "2.0" } else { "2" }),
                ),
            });
        }
        let sort = self.sort();
        let &(constructor, fields) = sort.constructors().last()?;
        let position = fields.iter().position(|field| field.1 == var.sort)?;
        let args: Vec<String> = (0..fields.len())
            .map(|i| if i == position { x.into() } else { self.term(fields[i].1, 0, Known) })
            .collect();
        Some((sort, call(constructor, &args), format!("({} o)", fields[position].0)))
    }

    /// A table whose argument has to be solved for the variable.
    fn inverted(&mut self, var: Variable) -> Option<Guard> {
        let (sort, arg, inverse) = self.invertible(var)?;
        Some(self.membership(var, sort, &arg, preimage(sort, &inverse)))
    }

    fn equation(&mut self, var: Variable) -> Guard {
        let solved = if self.rng.bool() { self.invertible(var) } else { None };
        let (sort, side, inverse) = solved.unwrap_or((var.sort, var.name.into(), "o".into()));
        let value = self.term(sort, 2, Known);
        let formula = if self.chance(6) {
            format!("(not (distinct {side} {value}))")
        } else {
            self.either_way("=", &side, &value)
        };
        Guard::known(formula, format!("(let ((o {value})) {inverse})"))
    }

    /// A condition on a function's value that its default fails.
    fn function_value(&mut self, var: Variable) -> Option<Guard> {
        let range = Some(self.sort()).filter(|&sort| sort != Sort::Bool)?;
        let at = self.table(var.sort, range, false);
        let table = self.symbols[at].table()?.clone();
        let (default, value) = (table.default?, self.rng.choice(&table.rows).map_or(0, |row| row.1));
        let (look_up, spelled) = (self.call_with(at, var.sort, var.name), self.spell(range, default));
        let formula = match self.rng.u8(..4) {
            0 if value != default => {
                let value = self.spell(range, value);
                self.either_way("=", &look_up, &value)
            }
            1 if matches!(range, Sort::Int | Sort::Real) => {
                let operator = self.pick(&["<", ">"]);
                self.either_way(operator, &look_up, &spelled)
            }
            2 => {
                let outer = self.table(range, Sort::Bool, false);
                let set = self.symbols[outer].table().filter(|_| self.symbols[outer].domain.len() == 1)?;
                (set.value(&[default]) == set.default)
                    .then(|| self.listed(outer, call(&self.symbols[outer].name, &[look_up])))?
            }
            _ => self.either_way("distinct", &look_up, &spelled),
        };
        Some(Guard::known(formula, WINDOW))
    }

    /// `a ≤ b` or `a < b`, in any of the ways to write it.
    pub(super) fn below(&mut self, a: &str, b: &str) -> String {
        let (forward, backward, negated) = self.pick(&[("<=", ">=", ">"), ("<=", ">=", ">"), ("<", ">", ">=")]);
        match self.rng.u8(..4) {
            0 => format!("({backward} {b} {a})"),
            1 => format!("(not ({negated} {a} {b}))"),
            _ => format!("({forward} {a} {b})"),
        }
    }

    fn range(&mut self, x: &str) -> Guard {
        let (low, width) = (self.small(), self.rng.u8(1..=4));
        let high = if self.chance(3) { self.small() } else { format!("(+ {low} {width})") };
        let between = format!("(between {low} {high})");
        match self.rng.u8(..8) {
            0 | 1 => Guard::small(format!("({} {low} {x} {high})", self.pick(&["<=", "<=", "<"])), between),
            2 | 3 => Guard::small(format!("(and {} {})", self.below(&low, x), self.below(x, &high)), between),
            4 => {
                let factor = int(self.pick(&[2, 3, -2]));
                let scaled = format!("(* {factor} {x})");
                let formula = format!("(and {} {})", self.below(&low, &scaled), self.below(&scaled, &high));
                Guard::small(formula, format!("(for ((o Int {between})) (div o {factor}))"))
            }
            5 => {
                let centre = self.term(Sort::Int, 1, Known);
                let distance = format!("(abs {})", self.either_way("-", x, &centre));
                Guard::known(self.below(&distance, "2"), format!("(between (- {centre} 2) (+ {centre} 2))"))
            }
            _ => {
                let low = if self.chance(3) { self.literal(Sort::Int) } else { self.term(Sort::Int, 1, Known) };
                let high = format!("(+ {low} {width})");
                Guard::known(
                    format!("(and {} {})", self.below(&low, x), self.below(x, &high)),
                    format!("(between {low} {high})"),
                )
            }
        }
    }

    fn union(&mut self, var: Variable, depth: u32) -> Guard {
        let (a, b) = (self.guard(var, depth), self.guard(var, depth));
        let formula = match self.rng.u8(..6) {
            0 => {
                let reach = self.pick(&[Known, Unknown]);
                format!("(ite {} {} {})", self.atom(0, reach), a.formula, b.formula)
            }
            1 => format!("(xor {} {})", a.formula, b.formula),
            2 => format!("(=> (not {}) {})", a.formula, b.formula),
            _ => format!("(or {} {})", a.formula, b.formula),
        };
        let role = if a.role == b.role { a.role } else { Role::Term(Known) };
        Guard { formula, domain: format!("{} {}", a.domain, b.domain), role }
    }

    /// A guard together with any other condition on the variable.
    fn narrowed(&mut self, var: Variable, depth: u32) -> Guard {
        let (guard, reach) = (self.guard(var, depth), self.pick(&[Known, Partial, Unknown]));
        let condition = self.with(&[Variable { role: guard.role, ..var }], |this| this.atom(1, reach));
        Guard { formula: self.either_way("and", &guard.formula, &condition), ..guard }
    }

    /// A quantifier around a guard that may use its variable.
    fn projection(&mut self, var: Variable, depth: u32) -> Guard {
        let sort = self.sort();
        let params = self.params(&[sort; 2], Role::Pending);
        let inner = params[usize::from(params[0].name == var.name)];
        let own = if sort.is_finite() {
            Guard::known("true".into(), WINDOW)
        } else {
            self.with(&[inner], |this| this.guard(inner, 0))
        };
        let guard = self.with(&[Variable { role: own.role, ..inner }], |this| this.guard(var, depth));
        let binder = format!("({} {sort} {})", inner.name, own.domain);
        let head = format!("({}) [{binder}]", binders(&[inner]));
        let formula = match self.rng.u8(..4) {
            0 => format!("(not (forall {head} (=> {} (not {}))))", own.formula, guard.formula),
            1 if sort.is_finite() => format!("(forall {head} {})", guard.formula),
            _ => format!("(exists {head} {})", self.either_way("and", &own.formula, &guard.formula)),
        };
        Guard { formula, domain: format!("(for ({binder}) {})", guard.domain), role: guard.role }
    }

    /// A guard inside a definition, which may take a known argument too.
    fn derived(&mut self, var: Variable, depth: u32) -> Guard {
        let other = self.sort();
        let mut params = self.params(&[var.sort, other], Role::Term(Known));
        params[0].role = Role::Pending;
        params.truncate(self.rng.usize(1..=2));
        let guard = self.in_definition(&params, |this| this.guard(params[0], depth));
        let name = self.fresh("g");
        self.define(name.clone(), &params, Sort::Bool, &guard.formula, Kind::Other);
        let Some(param) = params.get(1) else { return Guard { formula: format!("({name} {})", var.name), ..guard } };
        let arg = self.term(other, 1, Known);
        let domain = format!("(for (({} {other} {arg})) {})", param.name, guard.domain);
        Guard { formula: format!("({name} {} {arg})", var.name), domain, role: guard.role }
    }
}
