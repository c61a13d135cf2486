//! Prints standard SMT-LIB. Everything here appends to a `String`, and a term stays on one line
//! unless a quoted symbol holds a line break.

mod atoms;
mod declarations;
mod sharing;
mod tables;
mod terms;
mod words;

pub use atoms::{cell, constructor, literal, sort, symbol};
pub use declarations::{declare_datatypes, declare_fun, declare_sort};
pub use tables::table_lines;
pub use terms::Printer;
pub use words::{COMMANDS, is_simple_symbol};

use crate::{Pool, Sort, Term};

impl Pool {
    /// A term as SMT-LIB text.
    pub fn display(&self, term: Term) -> String {
        let mut printer = Printer::new(self);
        printer.term(term);
        printer.out
    }

    /// A sort as SMT-LIB text.
    pub fn display_sort(&self, of: Sort) -> String {
        let mut out = String::new();
        sort(self, of, &mut out);
        out
    }
}
