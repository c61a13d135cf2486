//! The commands of a script, sort-checked.

use groundswell_logic::{Definition, Func, SortSymbol, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    SetLogic(String),
    /// The keyword without its colon, and the value as SMT-LIB text.
    SetOption {
        keyword: String,
        value: String,
    },
    /// The keyword without its colon, and the value as SMT-LIB text, which may be empty.
    SetInfo {
        keyword: String,
        value: String,
    },
    DeclareSort(SortSymbol),
    /// Datatypes that may refer to each other.
    DeclareDatatypes(Vec<SortSymbol>),
    DeclareFun(Func),
    DefineFun(Definition),
    DefineFunsRec(Vec<Definition>),
    /// The least predicates that hold wherever their bodies do. They occur there only in positive places.
    DefineInductives(Vec<Definition>),
    /// A `:named` subterm. It comes before the command that held it, which keeps the bare subterm.
    Label(Definition),
    /// `label` is the constant that a `:named` on the whole formula defines.
    Assert {
        term: Term,
        label: Option<Func>,
    },
    /// `minimize`, `maximize` or `assert-soft`.
    Objective(Objective),
    /// An `x-interpret-` command: the meaning of a declared symbol, until the scope is popped.
    /// If some values are unknown, the body is a look-up whose table has this symbol.
    Interpret(Definition),
    /// An `x-interpret-` command whose rows come from a query. `default` is a value.
    InterpretSql {
        func: Func,
        query: String,
        shape: Shape,
        default: Option<Term>,
    },
    Push(u32),
    /// Never more levels than were pushed.
    Pop(u32),
    Reset,
    ResetAssertions,
    /// `check-sat`, or `check-sat-assuming` with each assumption's text and term.
    CheckSat(Option<Vec<(String, Term)>>),
    /// Each term with its text as the script wrote it, on one line. Where Z3 is followed, `eval` gives
    /// no text, as its reply is the value alone.
    GetValue(Vec<(String, Term)>),
    GetModel,
    GetAssertions,
    GetAssignment,
    GetObjectives,
    GetProof,
    GetUnsatAssumptions,
    GetUnsatCore,
    /// The keyword without its colon.
    GetInfo(String),
    /// The keyword without its colon.
    GetOption(String),
    /// The string literal as SMT-LIB text, with its quotes.
    Echo(String),
    Exit,
    /// A command that the parser has dealt with, such as `define-sort` or `x-ground`.
    Handled,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective {
    pub aim: Aim,
    pub term: Term,
    /// The term as the script wrote it, on one line. For a soft assertion it is the `:id` as a symbol, or empty.
    pub name: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Aim {
    Minimize,
    Maximize,
    /// The term is a formula, which costs this numeral or decimal if it is false. `written` is that as Z3 reads it.
    Satisfy {
        weight: Term,
        written: String,
    },
}

/// What the rows of a table mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The arguments at which a predicate is true.
    Set,
    /// Arguments, then the value there.
    Mapping,
}
