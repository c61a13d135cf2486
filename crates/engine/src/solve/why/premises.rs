//! Tells the assertions that give data from those that can be blamed.
//!
//! An assertion may define a symbol, as `(= n 8)` does. If the symbol restricts a quantifier, no instance can be
//! listed without it. It is then data, like a table, and so is a nameless definition that reads like one. Any other
//! definition is a rule like the rest.

use groundswell_logic::{Definition, Func, Node, Op, Pool, Quantifier, Sort, Term, Terms};
use groundswell_parser::Position;
use groundswell_planner::tables::symbols;
use rustc_hash::FxHashSet;

use crate::stack::{Assertion, ItemId, Kind, Stack};

/// What an assertion or an assumption says, apart from data.
pub(super) struct Claim {
    pub label: Option<Func>,
    pub position: Position,
    pub formula: Term,
}

/// The claims and the data among the items before `end`. The stack has been checked, so its definitions are found.
pub(super) fn separate(stack: &mut Stack, end: ItemId) -> (Vec<Claim>, Vec<(Definition, Position)>) {
    let assertion = |kind: &Kind| if let Kind::Assertion(assertion) = kind { Some(assertion.clone()) } else { None };
    let assertions: Vec<(Assertion, Position)> =
        stack.items.range(..end).filter_map(|(_, item)| Some((assertion(&item.kind)?, item.position))).collect();
    let has_definitions = assertions.iter().any(|(assertion, _)| !assertion.defines.is_empty());
    let guards = if has_definitions { guards(stack) } else { FxHashSet::default() };
    let (mut claims, mut data, (pool, definitions)) = (Vec::new(), Vec::new(), stack.parts());
    for (Assertion { written, label, defines, rest }, position) in assertions {
        let (before, mut blamed) = (data.len(), vec![rest]);
        for definition in defines.iter().filter_map(|&func| definitions.get(func).cloned()).collect::<Vec<_>>() {
            let is_endless = definition.params.iter().any(|&var| pool.cardinality(pool.var_sort(var)).is_none());
            let is_table = !definition.params.is_empty() && (is_endless || definitions.is_known(pool, definition.body));
            match guards.contains(&definition.func) || is_table && label.is_none() {
                true => data.push((definition, position)),
                false => blamed.push(equation(pool, &definition)),
            }
        }
        claims.push(Claim { label, position, formula: if data.len() == before { written } else { pool.and(&blamed) } });
    }
    claims.retain(|claim| claim.formula != Term::TRUE);
    (claims, data)
}

fn equation(pool: &mut Pool, Definition { func, params, body }: &Definition) -> Term {
    let args: Terms = params.iter().map(|&param| pool.var(param)).collect();
    let call = pool.call(*func, &args);
    let equation = pool.eq(call, *body);
    pool.quantified(Quantifier::Forall, params, equation, &[])
}

/// The symbols of the known atoms that have a variable, and all that those depend on.
fn guards(stack: &mut Stack) -> FxHashSet<Func> {
    let mut bodies: Vec<Term> = Vec::new();
    for item in stack.items.values() {
        match &item.kind {
            Kind::Assertion(assertion) => {
                let defined = assertion.defines.iter().filter_map(|&func| stack.definitions.get(func));
                bodies.extend(defined.map(|definition| definition.body).chain([assertion.rest]))
            }
            Kind::Inductive(inductive) => bodies.extend(inductive.written.iter().map(|member| member.body)),
            kind => bodies.extend(kind.symbols().iter().filter_map(|&func| Some(stack.definitions.get(func)?.body))),
        }
    }
    let ((pool, definitions), mut open) = (stack.parts(), Vec::new());
    for body in bodies {
        for part in pool.postorder(body, |part| pool.has_quantifier(part) || !pool.free_vars(part).is_empty()) {
            let Node::App(op, args) = pool.node(part) else { continue };
            if pool.sort(part) != Sort::BOOL || pool.free_vars(part).is_empty() {
                continue;
            }
            let is_connective = !matches!(op, Op::Func(_)) && args.iter().all(|&arg| pool.sort(arg) == Sort::BOOL);
            // A chain of comparisons has an atom for each link.
            let links: Vec<&[Term]> = if op.is_comparison() { args.windows(2).collect() } else { vec![args] };
            for link in links.into_iter().filter(|_| !is_connective) {
                let mut used: Vec<Func> = link.iter().flat_map(|&arg| symbols(pool, arg)).collect();
                let is_defined = if let Op::Func(func) = op {
                    used.push(func);
                    definitions.is_known(pool, part)
                } else {
                    link.iter().all(|&arg| definitions.is_known(pool, arg))
                };
                open.extend(used.into_iter().filter(|_| is_defined));
            }
        }
    }
    definitions.reached(open).into_iter().collect()
}
