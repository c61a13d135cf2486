//! Repairs models inside the script, by the projections of equations 1 and 2 of the paper.
//!
//! The instances constrain a *stand-in* for each function whose arguments are projected, and the
//! function itself is defined as the stand-in at the projected arguments. A projection is the
//! identity on the values of its set. Where a variable is compared by order, the paper takes the
//! nearest value; its proof needs only that the order is kept, so we take the nearest one below,
//! or else the least, which needs no arithmetic.

use std::collections::BTreeMap;

use groundswell_logic::{Definition, Func, Op, Pool, Sort, Term, Terms, Var};
use rustc_hash::FxHashMap;

use super::Context;
use super::sets::{ClassId, Sets};

#[derive(Default)]
pub(super) struct Repair {
    pub projections: Vec<Definition>,
    pub functions: Vec<Definition>,
    stand_ins: FxHashMap<Func, Func>,
    renamed: FxHashMap<Term, Term>,
}

impl Repair {
    /// Repairs the functions that have an argument in one of the `projected` classes, which are
    /// sorted. Nobody sees the values of the `hidden` ones.
    pub fn new(context: &mut Context, sets: &Sets, projected: &[ClassId], hidden: impl Fn(Func) -> bool) -> Self {
        let (mut repair, mut arguments) = (Self::default(), BTreeMap::<Func, Vec<_>>::new());
        for (func, at, class) in sets.arguments() {
            if projected.binary_search(&class).is_ok() && !hidden(func) {
                arguments.entry(func).or_default().push((at, class));
            }
        }
        for &func in arguments.keys() {
            let (decl, name) = (context.pool.func(func).clone(), context.pool.func_name(func).to_owned());
            repair.stand_ins.insert(func, context.declare(&name, decl.domain, decl.range));
        }
        let mut projections = FxHashMap::default();
        for (func, positions) in arguments {
            let domain = context.pool.func(func).domain.clone();
            let params: Vec<Var> = domain.iter().map(|&sort| context.pool.auxiliary_var(sort)).collect();
            let mut args: Terms = params.iter().map(|&param| context.pool.var(param)).collect();
            for (at, class) in positions {
                let build = || repair.projection(context, sets, class, domain[at]);
                args[at] = {
                    let projection = *projections.entry(class).or_insert_with(build);
                    context.pool.call(projection, &[args[at]])
                };
            }
            let body = context.pool.call(repair.stand_ins[&func], &args);
            repair.functions.push(Definition { func, params, body });
        }
        repair
    }

    fn projection(&mut self, context: &mut Context, sets: &Sets, class: ClassId, sort: Sort) -> Func {
        let func = context.declare("project", vec![sort], sort);
        let pool = &mut *context.pool;
        let members: Vec<Term> = sets.members(class).iter().map(|&member| self.rename(pool, member)).collect();
        let param = pool.auxiliary_var(sort);
        let value = pool.var(param);
        let body = if sets.is_ordered(class) {
            nearest_below(pool, value, &members)
        } else {
            let equations: Terms = members[1..].iter().map(|&member| pool.eq(value, member)).collect();
            let is_member = pool.or(&equations);
            pool.ite(is_member, value, members[0])
        };
        self.projections.push(Definition { func, params: vec![param], body });
        func
    }

    /// The term with each repaired function replaced by its stand-in.
    pub fn rename(&mut self, pool: &mut Pool, term: Term) -> Term {
        if self.stand_ins.is_empty() {
            return term;
        }
        for part in pool.postorder(term, |part| !self.renamed.contains_key(&part)) {
            let children: Terms = pool.children(part).iter().map(|child| self.renamed[child]).collect();
            let result = match pool.op(part) {
                Some(Op::Func(func)) if let Some(&stand_in) = self.stand_ins.get(&func) => {
                    pool.call(stand_in, &children)
                }
                _ => pool.raw_rebuild(part, &children),
            };
            self.renamed.insert(part, result);
        }
        self.renamed[&term]
    }
}

/// The greatest member that is at most `value`, or else the least.
fn nearest_below(pool: &mut Pool, value: Term, members: &[Term]) -> Term {
    if let [only] = *members {
        return only;
    }
    let (left, right) = members.split_at(members.len() / 2);
    let [a, b] = [left, right].map(|half| nearest_below(pool, value, half));
    // `b` wins if it is the greater and does not pass the value, or if it is the lesser and `a` does.
    let [ascending, b_fits, a_fits] = [[a, b], [b, value], [a, value]].map(|pair| pool.app(Op::Le, &pair, Sort::BOOL));
    let a_passes = pool.not(a_fits);
    let b_wins = pool.ite(ascending, b_fits, a_passes);
    pool.ite(b_wins, b, a)
}
