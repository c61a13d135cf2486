//! Evaluates a term by its definition: a quantifier tries every value of its domain.

use super::compile::{Domain, Expr, Part};
use super::lanes::{ALL, Lanes};
use super::theories::Value;
use super::{Meaning, Oracle, Symbol};

impl Oracle {
    pub(super) fn evaluate(&self, expr: &Expr, locals: &mut Vec<Lanes>) -> Lanes {
        match expr {
            Expr::Constant(value) => value.clone(),
            Expr::Local(slot) => locals[*slot].clone(),
            Expr::Not(inner) => Lanes::Truth(!self.evaluate(inner, locals).truth()),
            Expr::And(parts) => {
                let mut holds = ALL;
                for part in parts {
                    if holds != 0 {
                        holds &= self.evaluate(part, locals).truth();
                    }
                }
                Lanes::Truth(holds)
            }
            Expr::Ite(parts) => match self.evaluate(&parts[0], locals).truth() {
                ALL => self.evaluate(&parts[1], locals),
                0 => self.evaluate(&parts[2], locals),
                mask => {
                    Lanes::merge(&[(mask, self.evaluate(&parts[1], locals)), (!mask, self.evaluate(&parts[2], locals))])
                }
            },
            Expr::Let(values, body) => {
                let (height, values) = (locals.len(), self.all(values, locals));
                locals.extend(values);
                let value = self.evaluate(body, locals);
                locals.truncate(height);
                value
            }
            Expr::Forall(domains, body) => {
                let mut holds = ALL;
                self.assignments(domains, locals, &mut |locals| {
                    holds &= self.evaluate(body, locals).truth();
                    holds != 0
                });
                Lanes::Truth(holds)
            }
            Expr::Theory(name, operator, args) => Lanes::apply(&self.all(args, locals), &|args| match operator(args) {
                Some(value) => value.into(),
                None => self.unspecified(name, args, if &**name == "/" { "Real" } else { "Int" }),
            }),
            Expr::Apply(symbol, args) => Lanes::apply(&self.all(args, locals), &|args| self.apply(*symbol, args)),
            Expr::Test(constructor, arg) => Lanes::apply(&[self.evaluate(arg, locals)], &|args| {
                Value::Bool(matches!(args[0], Value::Data(actual, _) if actual == *constructor)).into()
            }),
        }
    }

    fn all(&self, exprs: &[Expr], locals: &mut Vec<Lanes>) -> Vec<Lanes> {
        exprs.iter().map(|expr| self.evaluate(expr, locals)).collect()
    }

    fn unspecified(&self, name: &str, args: &[Value], sort: &str) -> Lanes {
        Lanes::arbitrary((self.seed, name), args, &self.window(sort))
    }

    pub(super) fn apply(&self, symbol: Symbol, args: &[Value]) -> Lanes {
        let function = match (symbol, args) {
            (Symbol::Function(number), _) => &self.functions[number],
            (Symbol::Constructor(number), _) => return Lanes::Same(Value::Data(number, args.into())),
            (Symbol::Selector { constructor, field }, [Value::Data(actual, fields)]) => {
                let (name, sort) = &self.constructors[constructor][field];
                return if *actual == constructor {
                    fields[field].clone().into()
                } else {
                    self.unspecified(name, args, sort)
                };
            }
            _ => panic!("a selector is applied to {args:?}"),
        };
        if let Some(value) = function.calls.borrow().get(args) {
            return value.clone();
        }
        let value = match &function.meaning {
            Meaning::Unknown => self.unspecified(&function.name, args, &function.range),
            Meaning::Body(body) => self.evaluate(body, &mut args.iter().cloned().map(Lanes::from).collect()),
            &Meaning::Redeclared(original) => self.with_departures(original, args),
        };
        function.calls.borrow_mut().insert(args.to_vec(), value.clone());
        value
    }

    /// Visits each assignment of some variables, for as long as `visit` says to go on.
    fn assignments(
        &self,
        domains: &[Domain],
        locals: &mut Vec<Lanes>,
        visit: &mut dyn FnMut(&mut Vec<Lanes>) -> bool,
    ) -> bool {
        let Some((first, rest)) = domains.split_first() else { return visit(locals) };
        let mut values = Vec::new();
        self.collect(first, locals, &mut values);
        values.sort();
        values.dedup();
        values.into_iter().all(|value| {
            locals.push(value.into());
            let goes_on = self.assignments(rest, locals, visit);
            locals.pop();
            goes_on
        })
    }

    /// Adds the values that a domain has in any lane.
    fn collect(&self, domain: &Domain, locals: &mut Vec<Lanes>, values: &mut Vec<Value>) {
        for part in domain {
            match part {
                Part::Term(term) => self.evaluate(term, locals).each(ALL, &mut |_, value| values.push(value.clone())),
                Part::Window(window) => values.extend_from_slice(window),
                Part::Between(low, high) => match (self.evaluate(low, locals), self.evaluate(high, locals)) {
                    (Lanes::Same(Value::Int(low)), Lanes::Same(Value::Int(high))) => {
                        values.extend((low..=high).map(Value::Int));
                    }
                    bounds => panic!("expected known bounds: {bounds:?}"),
                },
                Part::For(domains, inner) => {
                    self.assignments(domains, locals, &mut |locals| {
                        self.collect(inner, locals, values);
                        true
                    });
                }
            }
        }
    }
}
