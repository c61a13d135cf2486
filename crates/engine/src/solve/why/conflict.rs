//! A conflict as plain data, and as JSON.

use serde::{Serialize, Serializer};

#[derive(Clone, Debug, Default)]
pub struct Conflict {
    /// Whether there is a model, unless that is unknown.
    pub is_sat: Option<bool>,
    /// Whether each instance is shown to be needed.
    pub is_minimal: bool,
    /// In the order of the script. It is empty unless there is no model.
    pub instances: Vec<Instance>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Instance {
    pub assertion: Option<String>,
    pub position: String,
    #[serde(serialize_with = "as_object")]
    pub bindings: Vec<(String, String)>,
    /// In SMT-LIB.
    pub formula: String,
    pub rows: Vec<Row>,
    /// The rows whose absence it rests on. `_` stands for any value.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<Row>,
    /// Whether it rests on more rows than are listed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub more_rows: bool,
    #[serde(skip)]
    pub(super) prose: Prose,
}

/// What only the text form shows.
#[derive(Clone, Debug, Default)]
pub(super) struct Prose {
    /// The comment above the assertion.
    pub comment: String,
    pub rule: String,
    pub formula: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Row {
    pub table: String,
    /// The arguments and then, unless the table is a set, the value.
    pub values: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// For a source with no lines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// How many of the values are arguments.
    #[serde(skip)]
    pub(super) arity: usize,
}

fn as_object<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Conflict {
    pub(super) fn answer(&self) -> &'static str {
        self.is_sat.map_or("unknown", |is_sat| if is_sat { "sat" } else { "unsat" })
    }

    /// One object, with a line for each instance.
    pub fn json(&self) -> String {
        let line = |instance| format!("\n  {}", serde_json::to_string(instance).expect("its keys are strings"));
        let (answer, lines) = (self.answer(), self.instances.iter().map(line).collect::<Vec<_>>().join(","));
        format!("{{\"answer\": \"{answer}\", \"minimal\": {}, \"conflict\": [{lines}]}}\n", self.is_minimal)
    }
}
