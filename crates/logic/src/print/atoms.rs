//! Prints symbols, sorts and values.

use std::fmt::Write;

use num_rational::BigRational;
use num_traits::Signed;

use super::{Printer, is_simple_symbol};
use crate::{Cell, Literal, Pool, Scratch, Sort, SortKind, Value, grow};

/// Prints a symbol, which must hold no `|` and no `\`.
pub fn symbol(text: &str, out: &mut String) {
    match is_simple_symbol(text) {
        true => out.push_str(text),
        false => out.extend(["|", text, "|"]),
    }
}

/// Prints `name` or `(_ name indices)`.
pub(super) fn indexed(name: &str, indices: &[u32], out: &mut String) {
    if indices.is_empty() {
        return symbol(name, out);
    }
    out.push_str("(_ ");
    symbol(name, out);
    for index in indices {
        out.extend([" ", itoa::Buffer::new().format(*index)]);
    }
    out.push(')');
}

pub fn sort(pool: &Pool, of: Sort, out: &mut String) {
    let (name, indices, args): (&str, &[u32], &[Sort]) = match pool.sort_kind(of) {
        SortKind::Bool => ("Bool", &[], &[]),
        SortKind::Int => ("Int", &[], &[]),
        SortKind::Real => ("Real", &[], &[]),
        SortKind::String => ("String", &[], &[]),
        SortKind::BitVec(width) => ("BitVec", std::slice::from_ref(width), &[]),
        SortKind::Theory { name, indices, args } => (pool.text(*name), indices, args),
        SortKind::Declared { symbol, args } => (pool.text(pool.sort_decl(*symbol).name), &[], args),
        SortKind::Param(position) => return sort_parameter(pool, *position, out),
    };
    if args.is_empty() {
        return indexed(name, indices, out);
    }
    out.push('(');
    indexed(name, indices, out);
    for &arg in args {
        out.push(' ');
        grow(|| sort(pool, arg, out));
    }
    out.push(')');
}

/// Prints a name for a datatype's parameter that the script does not use.
pub(super) fn sort_parameter(pool: &Pool, position: u32, out: &mut String) {
    let mut name = format!("T{position}");
    while pool.find_name(&name).is_some() {
        name.push('!');
    }
    out.push_str(&name);
}

pub fn literal(value: &Literal, out: &mut String) {
    let negative =
        matches!(value, Literal::Int(n) if n.is_negative()) || matches!(value, Literal::Real(r) if r.is_negative());
    if negative {
        out.push_str("(- ");
    }
    // Writing to a `String` cannot fail.
    let _ = match value {
        Literal::Bool(value) => write!(out, "{value}"),
        Literal::Int(n) => write!(out, "{}", n.magnitude()),
        Literal::Real(r) if r.is_integer() => write!(out, "{}.0", r.numer().magnitude()),
        Literal::Real(r) => write!(out, "(/ {}.0 {}.0)", r.numer().magnitude(), r.denom()),
        Literal::String(points) => string(points, out),
        Literal::BitVec { width: width @ 257.., bits } => write!(out, "(_ bv{bits} {width})"),
        Literal::BitVec { width, bits } if width % 4 == 0 => write!(out, "#x{bits:00$x}", *width as usize / 4),
        Literal::BitVec { width, bits } => write!(out, "#b{bits:00$b}", *width as usize),
    };
    if negative {
        out.push(')');
    }
}

/// Prints a Real in a form that cvc5 takes for the value of a constant array.
pub(super) fn real_constant(value: &BigRational, out: &mut String) {
    if value.is_integer() && !value.is_negative() {
        return literal(&Literal::Real(value.clone()), out);
    }
    out.push_str("(/ ");
    literal(&Literal::Int(value.numer().clone()), out);
    out.extend([" ", &value.denom().to_string(), ")"]);
}

fn string(points: &[u32], out: &mut String) -> std::fmt::Result {
    out.push('"');
    for &point in points {
        match char::from_u32(point) {
            Some('"') => out.push_str("\"\""),
            Some(c @ ' '..='~') if c != '\\' => out.push(c),
            _ => write!(out, "\\u{{{point:x}}}")?,
        }
    }
    out.write_char('"')
}

pub(super) fn is_parametric(pool: &Pool, datatype: Sort) -> bool {
    !matches!(pool.sort_kind(datatype), SortKind::Declared { args, .. } if args.is_empty())
}

/// Prints a constructor, with `as` if its datatype is parametric.
pub fn constructor(pool: &Pool, of: Sort, position: u32, out: &mut String) {
    let name = pool.text(pool.constructors(of)[position as usize].name);
    if !is_parametric(pool, of) {
        return symbol(name, out);
    }
    out.push_str("(as ");
    symbol(name, out);
    out.push(' ');
    sort(pool, of, out);
    out.push(')');
}

/// Prints the value, or the term, that a cell stands for.
pub fn cell(pool: &Pool, scratch: &Scratch, value: Cell, of: Sort, out: &mut String) {
    if let Some(term) = Pool::handle_term(value) {
        return match pool.as_literal(term) {
            Some(value) => literal(value, out),
            None => {
                let mut printer = Printer::new(pool);
                printer.term(term);
                out.push_str(&printer.out)
            }
        };
    }
    match scratch.decode(pool, value, of).expect("the cell was made for this sort and scratch") {
        Value::Literal(value) => literal(&value, out),
        Value::Data { constructor: position, fields, .. } if fields.is_empty() => constructor(pool, of, position, out),
        Value::Data { constructor: position, fields, .. } => {
            out.push('(');
            constructor(pool, of, position, out);
            for (sort, field) in fields {
                out.push(' ');
                grow(|| cell(pool, scratch, field, sort, out));
            }
            out.push(')');
        }
    }
}
