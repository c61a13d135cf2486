//! Writes a term for a person who does not read SMT-LIB: `f(a, b) != c and not p(a)`. A long one is cut short.

use groundswell_logic::{Fold, Node, Op, Pool, Quantifier, Sort, Term, Var, grow};
use groundswell_planner::tables::head;
use groundswell_tables::Loader;

/// The bytes after which a term is cut, and the operands after which a list is.
const MAX_LENGTH: usize = 300;
const MAX_OPERANDS: usize = 6;

/// How tightly each kind of operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tightness {
    None,
    Clause,
    Junction,
    Negation,
    Comparison,
    Sum,
    Product,
}

pub(super) fn infix(pool: &Pool, loader: &Loader, term: Term) -> String {
    let mut writer = Writer { pool, loader, out: String::new() };
    writer.term(term, Tightness::None);
    if writer.out.len() > MAX_LENGTH {
        let kept = &writer.out[..writer.out.floor_char_boundary(MAX_LENGTH)];
        return format!("{} ...", kept.rsplit_once(' ').map_or(kept, |parts| parts.0));
    }
    writer.out
}

struct Writer<'a> {
    pool: &'a Pool,
    loader: &'a Loader,
    out: String,
}

impl Writer<'_> {
    /// Writes an operand of an operator that binds as tightly as `outer`.
    fn term(&mut self, term: Term, outer: Tightness) {
        if self.out.len() > MAX_LENGTH {
            return;
        }
        let (start, own) = (self.out.len(), grow(|| self.bare(term)));
        if own.is_some_and(|own| own <= outer) {
            self.out.insert(start, '(');
            self.out.push(')');
        }
    }

    /// Returns how tightly its operator binds, unless it never needs brackets.
    fn bare(&mut self, term: Term) -> Option<Tightness> {
        let pool = self.pool;
        let (op, args) = match pool.node(term) {
            _ if pool.is_value(term) => return self.words(&self.loader.spell(pool, term)),
            Node::Var(var) => return self.words(pool.var_name(var)),
            Node::Quantified { quantifier, vars, body, .. } => {
                self.binder(if quantifier == Quantifier::Forall { "for all" } else { "for some" }, vars, body);
                return Some(Tightness::Clause);
            }
            Node::App(op, args) => (op, args),
            Node::Literal(_) => return None,
        };
        let (between, tightness) = match (op, args) {
            (Op::Not, &[inner]) => match pool.node(inner) {
                Node::App(Op::Eq, &[a, b]) => return self.joined(&[a, b], " != ", Tightness::Comparison),
                _ => {
                    self.words("not ");
                    self.term(inner, Tightness::Comparison);
                    return Some(Tightness::Negation);
                }
            },
            (Op::Implies, [premises @ .., conclusion]) | (Op::Ite, [premises @ .., conclusion, _]) => {
                self.words("if ");
                self.joined(
                    premises,
                    " and ",
                    if premises.len() > 1 { Tightness::Junction } else { Tightness::Clause },
                );
                self.words(" then ");
                self.term(*conclusion, if op == Op::Ite { Tightness::Clause } else { Tightness::None });
                if op == Op::Ite {
                    self.words(" else ");
                    self.term(args[2], Tightness::None);
                }
                return Some(Tightness::Clause);
            }
            (Op::Add, _)
                if let Some(counted) = args.iter().map(|&arg| self.counted(arg)).collect::<Option<Vec<_>>>() =>
            {
                return self.call("count", &counted);
            }
            (Op::Aggregate(_), _) => return self.aggregate(term),
            (Op::Neg, &[inner]) => {
                self.words("-");
                self.term(inner, Tightness::Product);
                return None;
            }
            (Op::ToReal, &[inner]) => return self.bare(inner),
            (Op::And, _) => (" and ", Tightness::Junction),
            (Op::Or, _) => (" or ", Tightness::Junction),
            (Op::Eq, &[a, _]) if pool.sort(a) == Sort::BOOL => (" exactly if ", Tightness::Junction),
            (Op::Distinct, [_, _]) => (" != ", Tightness::Comparison),
            (Op::Distinct, _) => return self.call("all-different", args),
            (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt, _) => ("", Tightness::Comparison),
            (Op::Add | Op::Sub, _) => ("", Tightness::Sum),
            (Op::Mul | Op::Divide | Op::Div | Op::Mod, _) => ("", Tightness::Product),
            _ => {
                let name =
                    head(pool, term).map(|func| pool.func_name(func)).or(op.core_name()).or(pool.theory_name(term));
                return match (name, op) {
                    (Some(name), _) => self.call(name, args),
                    (_, Op::Table(_)) => self.call("table", args),
                    _ => self.words(&pool.display(term)),
                };
            }
        };
        let named = format!(" {} ", op.core_name().unwrap_or_default());
        self.joined(args, if between.is_empty() { &named } else { between }, tightness)
    }

    /// The condition of `(ite c 1 0)`.
    fn counted(&self, term: Term) -> Option<Term> {
        let Node::App(Op::Ite, &[condition, a, b]) = self.pool.node(term) else { return None };
        (self.is_int(a, 1) && self.is_int(b, 0)).then_some(condition)
    }

    fn is_int(&self, term: Term, value: i64) -> bool {
        self.pool.sort(term) == Sort::INT && self.pool.cell(term) == value
    }

    fn words(&mut self, text: &str) -> Option<Tightness> {
        self.out.push_str(text);
        None
    }

    fn joined(&mut self, operands: &[Term], between: &str, tightness: Tightness) -> Option<Tightness> {
        let shown = if operands.len() > MAX_OPERANDS { MAX_OPERANDS / 2 } else { operands.len() };
        for (at, &operand) in operands[..shown].iter().enumerate() {
            self.words(if at > 0 { between } else { "" });
            self.term(operand, tightness);
        }
        if shown < operands.len() {
            self.words(&format!("{between}[{} more]", operands.len() - shown));
        }
        Some(tightness)
    }

    fn call(&mut self, name: &str, args: &[Term]) -> Option<Tightness> {
        self.words(name);
        args.first()?;
        self.words("(");
        self.joined(args, ", ", Tightness::None);
        self.words(")")
    }

    fn binder(&mut self, words: &str, vars: &[Var], body: Term) {
        let names: Vec<&str> = vars.iter().map(|&var| self.pool.var_name(var)).collect();
        self.words(&format!("{words} {}: ", names.join(", ")));
        self.term(body, Tightness::None);
    }

    fn aggregate(&mut self, term: Term) -> Option<Tightness> {
        let aggregate = self.pool.as_aggregate(term)?;
        let is_count = aggregate.fold == Fold::Sum && self.is_int(aggregate.value, 1);
        self.words(match aggregate.fold {
            _ if is_count => "count(",
            Fold::Sum => "sum(",
            Fold::Min => "min(",
            Fold::Max => "max(",
            Fold::Distinct => "all-different(",
        });
        if !is_count {
            self.term(aggregate.value, Tightness::Clause);
        }
        self.binder(if is_count { "each" } else { " for each" }, &aggregate.vars, aggregate.condition);
        self.words(")")
    }
}
