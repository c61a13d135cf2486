//! The logic and the options that a script sets.

use std::fmt::Write;
use std::time::Duration;

use super::options::Protocol;

/// The standard options that we answer for, with their first values. No solver is told of them.
const OWN: &[(&str, &str)] = &[
    ("diagnostic-output-channel", "\"stderr\""),
    ("interactive-mode", "false"),
    ("print-success", "false"),
    ("produce-assertions", "false"),
    ("produce-assignments", "false"),
    ("produce-models", "true"),
    ("produce-proofs", "false"),
    ("produce-unsat-assumptions", "false"),
    ("produce-unsat-cores", "false"),
    ("regular-output-channel", "\"stdout\""),
    ("verbosity", "0"),
];

/// The starts of the solvers' options that change what they print or where, or when they stop reading.
const WITHHELD: &[&str] = &[
    "dump",
    "error-behavior",
    "incremental",
    "int-real-coercions",
    "model",
    "output",
    "pp.",
    "print",
    "smtlib2",
    "stats",
    "verbose",
];

#[derive(Default)]
pub(super) struct Settings {
    pub logic: Option<String>,
    /// In the order that they were last set.
    options: Vec<(String, String)>,
}

impl Settings {
    pub fn new(protocol: &Protocol) -> Self {
        let mut settings = Self::default();
        if let Protocol::Z3 { parameters } = protocol {
            parameters.iter().for_each(|(keyword, value)| _ = settings.set(keyword, value));
            if settings.is_on("smtlib2_compliant") {
                settings.set("print-success", "true");
            }
        }
        settings
    }

    /// The limit on each check. Z3 takes both 0 and the greatest number for none.
    pub fn timeout(&self) -> Option<Duration> {
        let milliseconds = self.get("timeout")?.parse().ok().filter(|limit| (1..u32::MAX).contains(limit))?;
        Some(Duration::from_millis(milliseconds.into()))
    }

    /// Returns whether the option can have this value.
    pub fn set(&mut self, keyword: &str, value: &str) -> bool {
        let supported = match (keyword, first_value(keyword)) {
            ("regular-output-channel", first) => Some(value) == first,
            (_, Some("true" | "false")) => matches!(value, "true" | "false"),
            _ => true,
        };
        if supported {
            self.options.retain(|option| option.0 != keyword);
            self.options.push((keyword.into(), value.into()));
        }
        supported
    }

    pub fn get(&self, keyword: &str) -> Option<&str> {
        let set = self.options.iter().find(|option| option.0 == keyword).map(|option| option.1.as_str());
        set.or(first_value(keyword)).or(matches!(keyword, "random-seed" | "reproducible-resource-limit").then_some("0"))
    }

    pub fn is_on(&self, keyword: &str) -> bool {
        self.get(keyword) == Some("true")
    }

    /// The commands that set the options that are an external solver's business.
    pub fn forwarded(&self) -> String {
        let mut text = String::new();
        for (keyword, value) in &self.options {
            if first_value(keyword).is_none() && !WITHHELD.iter().any(|start| keyword.starts_with(start)) {
                let _ = writeln!(text, "(set-option :{keyword} {value})");
            }
        }
        text
    }
}

fn first_value(keyword: &str) -> Option<&'static str> {
    OWN.iter().find(|option| option.0 == keyword).map(|option| option.1)
}
