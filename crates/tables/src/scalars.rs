//! Takes rows one at a time from the formats whose cells each have a type: SQLite, workbooks and JSON.

use std::borrow::Cow;

use super::error::{LoadError, Position, Problem};
use super::request::Request;
use super::rows::{Part, Rows, Run};
use super::value::Mark;

pub(super) enum Scalar<'a> {
    /// No value, and how the format shows that.
    Missing(Problem),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    Int(i64),
    /// If it is whole, it is exact below two to the power of `digits`.
    Float {
        value: f64,
        digits: u32,
    },
}

pub(super) trait Sink<'a> {
    fn request(&self) -> &'a Request<'a>;

    fn start(&mut self, part: Part) -> Result<(), LoadError>;

    /// Adds a row to the last part. `cell` is asked only for the columns that are selected.
    fn push<'v>(&mut self, at: Position, cell: impl Fn(usize) -> Result<Scalar<'v>, Problem>) -> Result<(), LoadError>;
}

impl<'a> Sink<'a> for Rows<'a> {
    fn request(&self) -> &'a Request<'a> {
        self.request
    }

    fn start(&mut self, part: Part) -> Result<(), LoadError> {
        self.encoders[0].set_mark(Mark::Point);
        self.begin(part, 0).map(drop)
    }

    fn push<'v>(&mut self, at: Position, cell: impl Fn(usize) -> Result<Scalar<'v>, Problem>) -> Result<(), LoadError> {
        let (row, part, request) = (self.len(), self.parts.len() - 1, self.request);
        if !self.runs.last().is_some_and(|run| run.part == part && run.position.advance(row - run.row) == at) {
            self.runs.push(Run { row, part, position: at });
        }
        let (part, encoder) = (&self.parts[part], &mut self.encoders[0]);
        self.columns.iter_mut().try_for_each(|column| column.push(0)).map_err(Problem::from)?;
        for (position, column) in part.selection.stored() {
            let domain = request.domain(position);
            let mut note = |bytes: &[u8]| {
                self.has_truth_words |= position == request.wanted() && bytes.iter().any(u8::is_ascii_alphabetic);
            };
            let encoded = match cell(column) {
                Err(problem) | Ok(Scalar::Missing(problem)) => Err(problem.into()),
                Ok(Scalar::Int(value)) => encoder.int(domain, value.into()),
                Ok(Scalar::Float { value, digits }) => encoder.float(domain, value, digits),
                Ok(Scalar::Text(text)) => {
                    note(text.as_bytes());
                    encoder.text(domain, &text)
                }
                Ok(Scalar::Bytes(bytes)) => {
                    note(bytes);
                    encoder.bytes(domain, bytes)
                }
            };
            self.columns[position][row] = encoded.map_err(|why| part.blame(request, at, position, *why))?;
        }
        Ok(())
    }
}
