//! Checks `x-define-inductive`, `x-define-inductives` and Z3's `(_ transitive-closure r)`, which defines a predicate
//! of its own before the command that first uses it.

use groundswell_logic::{Definition, Func, FuncDecl, Node, Op, Pool, Quantifier, Sort, Term};
use rustc_hash::FxHashSet;

use super::Checker;
use super::applications::Call;
use crate::Command;
use crate::error::{Result, quote};
use crate::lexer::{Lexer, Token};
use crate::scope::Symbol;
use crate::syntax::{Expr, Header};

pub(super) const CLOSURE: &str = "transitive-closure";
/// Where Z3 is followed, it is left the closures over sorts with more values.
const MAX_VALUES_FOR_Z3: f64 = 4096.0;

impl Checker<'_> {
    pub(super) fn define_inductive(&mut self, rest: &mut Lexer) -> Result<Command> {
        let header = self.signature_of(rest)?;
        let body = self.grammar.term(self.text, rest.required("a formula")?, self.bulk_from)?;
        rest.close()?;
        self.define_inductively(&[(header, body)])
    }

    pub(super) fn define_inductives(&mut self, rest: &mut Lexer) -> Result<Command> {
        let group = self.group(rest)?;
        self.define_inductively(&group)
    }

    fn define_inductively(&mut self, group: &[(Header, Expr)]) -> Result<Command> {
        for (header, _) in group {
            if self.sort(&header.result)? != Sort::BOOL {
                return Err(header.result.name.fault("an inductive definition is of a predicate, so its sort is Bool"));
            }
        }
        let definitions = self.recursive_definitions(group)?;
        let funcs: Vec<Func> = definitions.iter().map(|definition| definition.func).collect();
        for (definition, (header, _)) in definitions.iter().zip(group) {
            if let Some((func, place)) = misplaced(self.pool, &funcs, definition.body) {
                let (name, owner) = (quote(self.pool.func_name(func)), self.text.show(header.name));
                return Err(header.name.fault(format!(
                    "in the body of {owner}, {name} stands {place}; a predicate that is being defined may occur only \
                     in positive places"
                )));
            }
        }
        funcs.into_iter().for_each(|func| self.pool.mark_inductive(func));
        Ok(Command::DefineInductives(definitions))
    }

    pub(super) fn transitive_closure(&mut self, call: &mut Call, relation: Token) -> Result<Term> {
        call.takes(2)?;
        let (candidates, given) = (self.candidates_of(relation)?, self.pool.sort(call.args[0]));
        if candidates.is_empty() {
            return Err(self.unknown_symbol(relation, &self.text.name(relation)?));
        }
        let binary = candidates.into_iter().filter_map(|symbol| {
            let (Symbol::Declared(func) | Symbol::Defined(func)) = symbol else { return None };
            let FuncDecl { domain, range, .. } = self.pool.func(func);
            (*range == Sort::BOOL && domain.len() == 2 && domain[0] == domain[1]).then(|| (func, domain[0]))
        });
        let Some((step, sort)) = binary.min_by_key(|found| found.1 != given) else {
            return Err(
                relation.fault(format!("{} is not a predicate of two arguments of one sort", self.text.show(relation)))
            );
        };
        if self.scope.follows_z3 && self.pool.cardinality(sort).is_none_or(|size| size > MAX_VALUES_FOR_Z3) {
            return Err(call.fault("over this sort is left to Z3"));
        }
        (0..2).try_for_each(|position| self.argument(call, position, sort))?;
        let known = self.scope.closures.get(self.pool.func(step).name);
        let closure = known.unwrap_or_else(|| self.define_closure(step, sort));
        Ok(self.pool.call(closure, &call.args))
    }

    fn define_closure(&mut self, step: Func, sort: Sort) -> Func {
        let name = self.pool.intern_name(&format!("{CLOSURE}-{}", self.pool.func_name(step)));
        let (name, pool) = (self.stand_in(name), &mut *self.pool);
        let func = pool.declare_func(FuncDecl { name, domain: vec![sort; 2], range: Sort::BOOL });
        let vars = ["from", "between", "to"].map(|name| {
            let name = pool.intern_name(name);
            pool.fresh_var(name, sort)
        });
        let [from, between, to] = vars.map(|var| pool.var(var));
        let halves = [pool.call(func, &[from, between]), pool.call(func, &[between, to])];
        let both = pool.and(&halves);
        let cases = [pool.call(step, &[from, to]), pool.quantified(Quantifier::Exists, &vars[1..2], both, &[])];
        let definition = Definition { func, params: vec![vars[0], vars[2]], body: pool.or(&cases) };
        pool.mark_inductive(func);
        self.scope.closures.push(pool.func(step).name, func);
        self.before.push_back(Command::DefineInductives(vec![definition]));
        func
    }
}

/// A call of one of `funcs` that is not in a positive place, and the outermost thing that makes it so.
fn misplaced(pool: &Pool, funcs: &[Func], body: Term) -> Option<(Func, String)> {
    // Each term, with the application that it is a bad argument of, if any.
    let (mut open, mut seen) = (vec![(body, None::<Term>)], FxHashSet::default());
    while let Some((term, inside)) = open.pop() {
        match (pool.node(term), inside) {
            _ if !seen.insert((term, inside.is_some())) => {}
            (Node::App(Op::Func(func), _), Some(outer)) if funcs.contains(&func) => {
                let place = match pool.op(outer)? {
                    Op::Implies => "on the left of `=>`".into(),
                    Op::Ite => "in the condition of an `ite`".into(),
                    Op::Aggregate(_) => "in an aggregate".into(),
                    op => op.core_name().map_or("in an argument".into(), |name| format!("under `{name}`")),
                };
                return Some((func, place));
            }
            (Node::App(op, args), _) => {
                let is_positive = |at: usize| match op {
                    Op::And | Op::Or => true,
                    Op::Implies => at + 1 == args.len(),
                    Op::Ite => at > 0,
                    _ => false,
                };
                let inside = |at| {
                    if matches!(op, Op::Aggregate(_)) {
                        Some(term)
                    } else {
                        inside.or((!is_positive(at)).then_some(term))
                    }
                };
                open.extend(args.iter().enumerate().map(|(at, &arg)| (arg, inside(at))));
            }
            (Node::Quantified { body, .. }, _) => open.push((body, inside)),
            _ => {}
        }
    }
    None
}
