//! Reads JSON Lines, or one array of objects. The keys of the first object are the columns.
//!
//! A number is read from its text, so it is exact at any size.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::error::{Excerpt, LoadError, Place, Position, Problem};
use super::files::has_extension;
use super::rows::Part;
use super::scalars::{Scalar, Sink};
use super::text::count_lines;

const BLANKS: [char; 4] = [' ', '\t', '\r', '\n'];

/// Whether a text is JSON. A cell of a delimited file may hold JSON too, so its name has a say.
pub(super) fn is_json(text: &str, path: &Path) -> bool {
    let is_named = |extensions: &[&str]| extensions.iter().any(|extension| has_extension(path, extension));
    let mut starts = text.chars().filter(|c| !BLANKS.contains(c));
    match (starts.next(), starts.next()) {
        (Some('{'), Some('"')) | (Some('['), Some('{' | ']')) => !is_named(&["csv", "tsv"]),
        _ => is_named(&["json", "jsonl", "ndjson"]) && text.contains(['{', '[']),
    }
}

#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// The members in their order, with any that are repeated.
struct Object<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object for each row")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut members: M) -> Result<Self, M::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Walks the objects of a text.
struct Objects<'a> {
    rest: &'a str,
    line: usize,
    is_array: bool,
    count: usize,
}

impl<'a> Objects<'a> {
    fn new(text: &'a str) -> Self {
        let mut objects = Self { rest: text, line: 1, is_array: false, count: 0 };
        objects.advance(0);
        objects.is_array = objects.eat('[');
        objects
    }

    /// Moves past some bytes, and the blanks after them.
    fn advance(&mut self, bytes: usize) {
        let rest = self.rest[bytes..].trim_start_matches(BLANKS);
        self.line += count_lines(&self.rest.as_bytes()[..self.rest.len() - rest.len()]);
        self.rest = rest;
    }

    fn eat(&mut self, mark: char) -> bool {
        self.rest.starts_with(mark).then(|| self.advance(1)).is_some()
    }

    /// An array often has all its objects on one line, so there they are numbered.
    fn next(&mut self) -> Result<Option<(Position, Object<'a>)>, LoadError> {
        let invalid = |cause: &str, line| Err(Problem::Json(cause.into()).at_line(line));
        if self.is_array && self.eat(']') {
            return if self.rest.is_empty() { Ok(None) } else { invalid("text follows the array", self.line) };
        }
        if self.rest.is_empty() {
            return if self.is_array { invalid("the array never closes", self.line) } else { Ok(None) };
        }
        if self.is_array && self.count > 0 && !self.eat(',') {
            return invalid("expected `,` or `]`", self.line);
        }
        self.count += 1;
        let at = if self.is_array { Position::Row(self.count) } else { Position::Line(self.line) };
        let mut stream = serde_json::Deserializer::from_str(self.rest).into_iter();
        match stream.next() {
            Some(Ok(object)) => {
                self.advance(stream.byte_offset());
                Ok(Some((at, object)))
            }
            Some(Err(error)) => invalid(&cause(&error), self.line + error.line().saturating_sub(1)),
            None => invalid("the array never closes", self.line),
        }
    }
}

/// An error's message without its position, which is not that in the file.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).chars().take(200).collect()
}

fn scalar(value: Option<&RawValue>) -> Result<Scalar<'_>, Problem> {
    let Some(text) = value.map(RawValue::get) else { return Ok(Scalar::Missing(Problem::NoMember)) };
    Ok(match text.as_bytes().first() {
        Some(b'n') => Scalar::Missing(Problem::Null),
        Some(b'{' | b'[') => return Err(Problem::Nested),
        Some(b'"') => Scalar::Text(serde_json::from_str::<Text>(text).map_err(|e| Problem::Json(cause(&e)))?.0),
        _ => Scalar::Text(text.into()),
    })
}

pub(super) fn read<'a>(text: &str, source: String, sink: &mut impl Sink<'a>) -> Result<(), LoadError> {
    let (request, mut objects) = (sink.request(), Objects::new(text));
    let mut next = objects.next()?;
    let Some((heading, first)) = &next else { return sink.start(Part::new(source, request.select_unseen()?, None)) };
    let place = |at: Position| Place { position: Some(at), ..Place::default() };
    let names: Vec<String> = first.0.iter().map(|(key, _)| key.0.to_string()).collect();
    let selection = request.select(&names, names.len()).map_err(|problem| problem.at(place(*heading)))?;
    sink.start(Part::new(source.clone(), selection, Some(*heading)))?;
    let columns: rustc_hash::FxHashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let (is_by_name, mut values, mut reordered) = (request.named_picks().is_some(), Vec::new(), None);
    while let Some((at, Object(members))) = next {
        values.clear();
        values.resize(names.len(), None);
        let mut last = 0;
        for (Text(key), value) in members {
            let column = match columns.get(&*key) {
                Some(&column) => column,
                None if request.picks.is_some() => continue,
                None => return Err(Problem::NewMember(Excerpt::of(&key)).at(place(at))),
            };
            if values[column].replace(value).is_some() {
                return Err(Problem::RepeatedMember(Excerpt::of(&key)).at(place(at)));
            }
            if std::mem::replace(&mut last, column) > column && !is_by_name {
                reordered.get_or_insert(at);
            }
        }
        sink.push(at, |column| scalar(values[column]))?;
        next = objects.next()?;
    }
    if let Some(at) = reordered {
        tracing::warn!(
            "{}: the keys come in another order here, and that of the first object ({}) is taken for the columns; \
             pick them by name to be sure",
            Place { source: Some(source), ..place(at) },
            Excerpt::of(&names.join(", "))
        );
    }
    Ok(())
}
