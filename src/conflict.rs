//! Why a problem has no model, as plain data.

use std::fmt;

use groundswell_engine as engine;

use crate::Answer;

/// The result of [`Problem::why`](crate::Problem::why). It prints as the `why` command does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// What the check found.
    pub answer: Answer,
    /// Whether the instances can hold once any one is left out. It is false if the time ran out first.
    pub minimal: bool,
    /// Instances that cannot hold together, in the order of the script. There are none unless the answer is unsat.
    pub instances: Vec<Instance>,
    found: engine::Conflict,
}

/// An assertion at some values of its variables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// The assertion's `:named` name.
    pub assertion: Option<String>,
    /// Where the assertion is, as `FILE:LINE:COLUMN`.
    pub position: String,
    /// Each variable with its value, spelled like a cell.
    pub bindings: Vec<(String, String)>,
    /// What it says of the unknowns, in SMT-LIB. It is `false` if the data alone breaks it.
    pub formula: String,
    /// The rows that it rests on.
    pub rows: Vec<Row>,
    /// The rows whose absence it rests on. A value `_` stands for any.
    pub absent: Vec<Row>,
    /// Whether it rests on more rows than the 1,000 that are listed.
    pub more_rows: bool,
}

/// A row of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The symbol whose table it is.
    pub table: String,
    /// The arguments and then, unless the table lists where a predicate holds, the value.
    pub values: Vec<String>,
    /// The file that it was read from, or a description of any other source.
    pub file: Option<String>,
    /// Its line in a text file, from 1.
    pub line: Option<usize>,
    /// Its position in a source that has no lines, from 1.
    pub row: Option<usize>,
}

impl Conflict {
    pub(crate) fn of(found: engine::Conflict) -> Self {
        let rows = |rows: Vec<engine::Row>| {
            let row = |engine::Row { table, values, file, line, row, .. }| Row { table, values, file, line, row };
            rows.into_iter().map(row).collect()
        };
        let instance = |from: engine::Instance| Instance {
            assertion: from.assertion,
            position: from.position,
            bindings: from.bindings,
            formula: from.formula,
            rows: rows(from.rows),
            absent: rows(from.absent),
            more_rows: from.more_rows,
        };
        let instances = found.instances.iter().cloned().map(instance).collect();
        Self { answer: Answer::of(found.is_sat), minimal: found.is_minimal, instances, found }
    }

    /// What `why --format json` prints.
    pub fn to_json(&self) -> String {
        self.found.json()
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.found.text())
    }
}
