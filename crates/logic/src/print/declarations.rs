//! Prints the commands that declare sorts and functions, each as one line.

use super::atoms::{sort, sort_parameter, symbol};
use crate::{Func, Pool, SortSymbol};

/// Prints the items between parentheses, with spaces between them.
fn list<T>(items: impl IntoIterator<Item = T>, out: &mut String, mut print: impl FnMut(T, &mut String)) {
    out.push('(');
    for (i, item) in items.into_iter().enumerate() {
        if i > 0 {
            out.push(' ');
        }
        print(item, out);
    }
    out.push(')');
}

fn name_and_arity(pool: &Pool, declared: SortSymbol, out: &mut String) {
    let decl = pool.sort_decl(declared);
    symbol(pool.text(decl.name), out);
    out.extend([" ", itoa::Buffer::new().format(decl.arity)]);
}

pub fn declare_sort(pool: &Pool, declared: SortSymbol, out: &mut String) {
    out.push_str("(declare-sort ");
    name_and_arity(pool, declared, out);
    out.push_str(")\n");
}

pub fn declare_fun(pool: &Pool, func: Func, out: &mut String) {
    let decl = pool.func(func);
    out.push_str("(declare-fun ");
    symbol(pool.text(decl.name), out);
    out.push(' ');
    list(&decl.domain, out, |&arg, out| sort(pool, arg, out));
    out.push(' ');
    sort(pool, decl.range, out);
    out.push_str(")\n");
}

/// Prints datatypes that may refer to each other.
pub fn declare_datatypes(pool: &Pool, group: &[SortSymbol], out: &mut String) {
    if let &[only] = group
        && pool.sort_decl(only).arity == 0
    {
        out.push_str("(declare-datatype ");
        symbol(pool.text(pool.sort_decl(only).name), out);
        out.push(' ');
        datatype(pool, only, out);
    } else {
        out.push_str("(declare-datatypes ");
        list(group, out, |&declared, out| list([declared], out, |declared, out| name_and_arity(pool, declared, out)));
        out.push(' ');
        list(group, out, |&declared, out| datatype(pool, declared, out));
    }
    out.push_str(")\n");
}

fn datatype(pool: &Pool, declared: SortSymbol, out: &mut String) {
    let decl = pool.sort_decl(declared);
    if decl.arity > 0 {
        out.push_str("(par ");
        list(0..decl.arity, out, |position, out| sort_parameter(pool, position, out));
        out.push(' ');
    }
    list(decl.constructors.iter(), out, |constructor, out| {
        out.push('(');
        symbol(pool.text(constructor.name), out);
        for field in &constructor.fields {
            out.push_str(" (");
            symbol(pool.text(field.name), out);
            out.push(' ');
            sort(pool, field.sort, out);
            out.push(')');
        }
        out.push(')');
    });
    if decl.arity > 0 {
        out.push(')');
    }
}
