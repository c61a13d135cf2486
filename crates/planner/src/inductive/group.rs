//! The calls of the predicates that are being defined.

use groundswell_logic::{Definition, Func, FuncDecl, Op, Pool, Sort, Term, Terms, Var};

/// The position in the group of the predicate that a term calls.
pub(crate) fn callee(pool: &Pool, group: &[Definition], term: Term) -> Option<usize> {
    let Some(Op::Func(func)) = pool.op(term) else { return None };
    group.iter().position(|member| member.func == func)
}

pub(crate) fn calls(pool: &Pool, group: &[Definition], term: Term) -> Vec<Term> {
    let mut parts = pool.postorder(term, |part| pool.sort(part) == Sort::BOOL);
    parts.retain(|&part| callee(pool, group, part).is_some());
    parts
}

pub(crate) fn is_recursive(pool: &Pool, group: &[Definition], term: Term) -> bool {
    !calls(pool, group, term).is_empty()
}

/// Replaces each call, given the position of its predicate and its arguments. No call is left under an `ite`.
pub(crate) fn replace_calls(
    pool: &mut Pool,
    group: &[Definition],
    body: Term,
    mut replace: impl FnMut(&mut Pool, usize, &[Term]) -> Term,
) -> Term {
    pool.rewrite(body, |pool, part, children| match (callee(pool, group, part), pool.op(part), children) {
        (Some(at), ..) => replace(pool, at, children),
        _ if children == pool.children(part) => part,
        (_, Some(Op::Ite), &[condition, then, otherwise]) => {
            let cases = crate::guards::shapes::split_on(pool, condition, [then, otherwise]);
            pool.or(&cases)
        }
        _ => pool.rebuild(part, children),
    })
}

pub(crate) fn terms(pool: &mut Pool, vars: &[Var]) -> Terms {
    vars.iter().map(|&var| pool.var(var)).collect()
}

pub(crate) fn copies(pool: &mut Pool, vars: &[Var]) -> Vec<Var> {
    vars.iter().map(|&var| pool.copy_var(var)).collect()
}

/// Says that two lists are equal.
pub(crate) fn equal(pool: &mut Pool, a: &[Term], b: &[Term]) -> Term {
    let equations: Terms = a.iter().zip(b).map(|(&a, &b)| pool.eq(a, b)).collect();
    pool.and(&equations)
}

/// A symbol that is named after `like`, and has a name that no other has.
pub(crate) fn declare(pool: &mut Pool, like: Func, role: &str, params: &[Var], range: Sort) -> Func {
    let base = pool.func_name(like).split('!').next().unwrap_or_default();
    let (mut name, mut number) = (format!("{base}!{role}"), 1);
    while pool.is_symbol(&name) {
        number += 1;
        name = format!("{base}!{role}{number}");
    }
    let (name, domain) = (pool.intern_name(&name), params.iter().map(|&var| pool.var_sort(var)).collect());
    pool.declare_func(FuncDecl { name, domain, range })
}

/// The same definitions of new symbols, which the script can neither name nor give a meaning.
pub fn hide(pool: &mut Pool, group: &[Definition]) -> Vec<Definition> {
    let hidden: Vec<Func> = group.iter().map(|of| declare(pool, of.func, "open", &of.params, Sort::BOOL)).collect();
    let rename = |(member, &func): (&Definition, &Func)| {
        let body = replace_calls(pool, group, member.body, |pool, at, args| pool.call(hidden[at], args));
        Definition { func, params: member.params.clone(), body }
    };
    group.iter().zip(&hidden).map(rename).collect()
}
