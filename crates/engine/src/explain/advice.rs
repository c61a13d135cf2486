//! What would let a variable that stays quantified be expanded.

use groundswell_logic::{Node, Op, Sort, SortKind, Term};
use groundswell_planner::plan::{Kept, Reason};

use crate::stack::Stack;

pub(super) fn advice(stack: &Stack, formula: Term, kept: &Kept) -> String {
    let pool = &*stack.pool;
    let (name, sort) = (pool.var_name(kept.var), pool.var_sort(kept.var));
    match kept.reason {
        Reason::OverBudget(_) | Reason::Enumeration(_) => {
            return format!("guard `{name}` more tightly, or raise --max-instances");
        }
        Reason::TooComplex => return "split the assertion into smaller ones".into(),
        Reason::NotPlanned => {
            return "add `tables` to --passes, and keep quantifiers out of recursive definitions".into();
        }
        Reason::Unrestricted | Reason::NotLinear | Reason::LargeProjection | Reason::Vgt(_) => {}
    }
    // The planner may have renamed the variable, which keeps its name.
    let is_it = |&term: &Term| pool.as_var(term).is_some_and(|var| pool.var_name(var) == name);
    let unknown = |term: Term| match pool.op(term) {
        Some(Op::Func(func)) if stack.definitions.get(func).is_none() => Some(pool.func_name(func)),
        _ => None,
    };
    let (mut constant, mut predicate) = (None, None);
    for part in pool.postorder(formula, |_| true) {
        let Node::App(op, args) = pool.node(part) else { continue };
        if args.iter().any(is_it) && op.is_comparison() {
            constant =
                constant.or(args.iter().filter(|&&arg| pool.children(arg).is_empty()).find_map(|&arg| unknown(arg)));
        } else if args.iter().any(is_it) && pool.sort(part) == Sort::BOOL {
            predicate = predicate.or(unknown(part));
        }
    }
    let mut options = Vec::new();
    options.extend(constant.map(|constant| format!("assert a value for `{constant}`")));
    options.extend(
        predicate.map(|predicate| {
            format!("if `{predicate}` is a known premise, give it a table (--table {predicate}=FILE)")
        }),
    );
    options.push(match pool.sort_kind(sort) {
        SortKind::Int => format!("bound it on both sides, as in (<= 1 {name} 10)"),
        SortKind::Declared { .. } if pool.constructors(sort).is_empty() => {
            format!("list the elements of its sort (--table {}=FILE)", pool.display_sort(sort))
        }
        _ => format!("guard it with a table of the values of `{name}` that matter"),
    });
    options.join("; or ")
}
