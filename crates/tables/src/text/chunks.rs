//! Reads the rows of a text on several threads, straight into the final columns.
//!
//! The text is cut at line ends with an even number of quotes before them. A quote in the middle of a
//! field can make such a cut fall inside a quoted field. The chunk before the cut then ends in an open
//! quote, and the text is read again as one chunk.

use std::ops::Range;

use groundswell_columns::parallel;

use super::body::Body;
use super::layout::Layout;
use super::passed::Passed;
use super::scanner::{Field, count_lines};
use crate::error::{LoadError, Position, Problem};
use crate::request::Request;
use crate::rows::{self, Block, Part, Rows, Run};
use crate::value::Encoder;

#[derive(Clone)]
struct Chunk {
    bytes: Range<usize>,
    line: usize,
    /// An upper bound on its rows.
    lines: usize,
}

/// How many rows a chunk had, and each row that is not on the line after the one before, with its line.
struct Yield {
    rows: usize,
    jumps: Vec<(usize, usize)>,
    passed: Passed,
}

pub(super) fn read(text: &str, layout: &Layout, part: usize, rows: &mut Rows) -> Result<Passed, LoadError> {
    rows.encoders.iter_mut().for_each(|encoder| encoder.set_mark(layout.mark));
    let checkpoints: Vec<usize> = rows.encoders.iter().map(Encoder::checkpoint).collect();
    let (before, chunks) = (rows.len(), cut(text, layout, rows.encoders.len()));
    match fill(text, layout, &chunks, part, rows) {
        Err(error) if matches!(error.problem(), Problem::OpenQuote) && chunks.len() > 1 => {
            rows.columns.iter_mut().for_each(|column| column.truncate(before));
            rows.encoders.iter_mut().zip(checkpoints).for_each(|(encoder, checkpoint)| encoder.rewind(checkpoint));
            let lines = chunks.iter().map(|chunk| chunk.lines).sum();
            fill(text, layout, &[Chunk { bytes: layout.start.0..text.len(), line: layout.start.1, lines }], part, rows)
        }
        result => result,
    }
}

fn cut(text: &str, layout: &Layout, threads: usize) -> Vec<Chunk> {
    let (bytes, (mut at, mut line)) = (text.as_bytes(), layout.start);
    let size = (bytes.len() / (8 * threads)).clamp(1 << 8, 1 << 20);
    let mut pieces = Vec::new();
    while at < bytes.len() {
        let line_end = bytes.get(at + size..).and_then(|rest| memchr::memchr(b'\n', rest));
        let end = line_end.map_or(bytes.len(), |length| at + size + length + 1);
        pieces.push(std::mem::replace(&mut at, end)..end);
    }
    let measured = parallel::map(threads, pieces, |piece| {
        let bytes = &bytes[piece.clone()];
        let lines = count_lines(bytes) + usize::from(!matches!(bytes.last(), Some(b'\n' | b'\r')));
        (piece, lines, memchr::memchr_iter(b'"', bytes).count())
    });
    let (mut chunks, mut quotes) = (Vec::<Chunk>::new(), 0);
    for (piece, lines, more_quotes) in measured {
        match chunks.last_mut().filter(|_| quotes % 2 == 1) {
            Some(last) => (last.bytes.end, last.lines) = (piece.end, last.lines + lines),
            None => chunks.push(Chunk { bytes: piece, line, lines }),
        }
        (line, quotes) = (line + lines, quotes + more_quotes);
    }
    chunks
}

fn fill(text: &str, layout: &Layout, chunks: &[Chunk], part: usize, rows: &mut Rows) -> Result<Passed, LoadError> {
    let (mut from, mut to) = (rows.len(), rows.len());
    let sizes: Vec<usize> = chunks.iter().map(|chunk| chunk.lines).collect();
    let tasks = chunks.iter().zip(rows::reserve(&mut rows.columns, &sizes)?).collect();
    let (positions, columns) = layout.selection.stored().unzip();
    let reader = Reader { request: rows.request, part: &rows.parts[part], layout, positions, columns };
    let yields = parallel::run(&mut rows.encoders, tasks, |encoder, (chunk, block): (&Chunk, Block)| {
        reader.read(Body::part(&text[chunk.bytes.clone()], chunk.line, layout, reader.request), encoder, block)
    })?;
    let mut passed = Passed::default();
    // Blank lines and comments leave gaps between the blocks.
    for (size, found) in sizes.into_iter().zip(yields) {
        if from != to {
            rows.columns.iter_mut().for_each(|column| column.copy_within(from..from + found.rows, to));
        }
        let run = |(row, line)| Run { row: to + row, part, position: Position::Line(line) };
        rows.runs.extend(found.jumps.into_iter().map(run));
        (from, to) = (from + size, to + found.rows);
        passed.append(found.passed);
    }
    rows.columns.iter_mut().for_each(|column| column.truncate(to));
    Ok(passed)
}

struct Reader<'a> {
    request: &'a Request<'a>,
    part: &'a Part,
    layout: &'a Layout,
    /// The selected columns that the file holds: where each is in the selection, and where in the file.
    positions: Vec<usize>,
    columns: Vec<usize>,
}

impl Reader<'_> {
    fn read(&self, mut body: Body, encoder: &mut Encoder, mut block: Block) -> Result<Yield, LoadError> {
        let columns = &self.columns[..];
        let (mut found, mut next_line) = (Yield { rows: 0, jumps: Vec::new(), passed: Passed::default() }, 0);
        let (mut fields, mut lines) = (Vec::new(), Vec::new());
        loop {
            fields.clear();
            lines.clear();
            let more = loop {
                match body.advance() {
                    Ok(Some(line)) => {
                        if std::mem::replace(&mut next_line, line + 1) != line {
                            found.jumps.push((found.rows + lines.len(), line));
                        }
                        fields.extend(columns.iter().map(|&column| body.fields[column]));
                        lines.push(line);
                    }
                    end => break end.map(|_| false),
                }
                if lines.len() == Encoder::BATCH {
                    break Ok(true);
                }
            };
            // A bad cell comes before the bad record that ended its batch.
            self.encode(&fields, &lines, encoder, &mut block, found.rows)?;
            found.rows += lines.len();
            if !more? {
                return Ok(Yield { passed: body.passed, ..found });
            }
        }
    }

    /// Writes the cells of a batch from row `start` of the block on.
    fn encode(
        &self,
        fields: &[Field],
        lines: &[usize],
        encoder: &mut Encoder,
        block: &mut Block,
        start: usize,
    ) -> Result<(), LoadError> {
        let (width, mut good, mut failure) = (self.columns.len(), lines.len(), None);
        for (offset, &position) in self.positions.iter().enumerate() {
            let (domain, cells) = (self.request.domain(position), &mut *block[position]);
            encoder.warm(domain, fields.iter().skip(offset).step_by(width).map(|field| field.raw));
            for (row, cell) in cells[start..start + good].iter_mut().enumerate() {
                let field = fields[row * width + offset];
                let encoded = match field.raw.as_bytes() {
                    [] if field.is_missing() => Err(Problem::Empty.into()),
                    [.., 0] if field.is_bare() => Err(Problem::Nul.into()),
                    _ => encoder.text(domain, &field.text()),
                };
                match encoded {
                    Ok(value) => *cell = value,
                    Err(problem) => {
                        (good, failure) = (row, Some((position, problem)));
                        break;
                    }
                }
            }
        }
        let Some((position, mut problem)) = failure else { return Ok(()) };
        if self.layout.doubt == Some(lines[good]) {
            problem = Problem::MaybeHeader(problem).into();
        }
        Err(self.part.blame(self.request, Position::Line(lines[good]), position, *problem))
    }
}
