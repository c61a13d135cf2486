//! Keeps count of the lines that are passed over, and names them: as a warning where one could be a row.

use std::fmt::Display;

#[derive(Clone, Copy)]
pub(crate) enum Skip {
    /// A line with nothing on it.
    Blank,
    /// A row whose cells are all empty.
    Nulls,
    Comment,
    /// A comment with the shape of a row.
    RowLike,
    /// A row of nothing but `""`. It is read, but may have been meant as nulls.
    EmptyStrings,
}

const KINDS: [Skip; 5] = [Skip::Blank, Skip::Nulls, Skip::Comment, Skip::RowLike, Skip::EmptyStrings];
const NAMED: usize = 5;

/// For each kind, how many lines there are, and the first few.
#[derive(Clone, Default)]
pub(crate) struct Passed([(usize, Vec<usize>); KINDS.len()]);

impl Passed {
    pub fn note(&mut self, kind: Skip, line: usize) {
        let (count, lines) = &mut self.0[kind as usize];
        *count += 1;
        lines.extend((lines.len() < NAMED).then_some(line));
    }

    /// Adds lines that come after these.
    pub fn append(&mut self, later: Self) {
        for ((count, lines), (more, later)) in self.0.iter_mut().zip(later.0) {
            *count += more;
            lines.extend(later);
            lines.truncate(NAMED);
        }
    }

    /// `unit` is what the source calls a line, and `width` is its number of columns.
    pub fn announce(&self, source: &dyn Display, unit: &str, width: usize) {
        for (kind, (count, lines)) in KINDS.into_iter().zip(&self.0).filter(|(_, (count, _))| *count > 0) {
            let numbers: Vec<String> = lines.iter().map(usize::to_string).collect();
            let more = if *count > NAMED { format!(" and {} more", count - NAMED) } else { String::new() };
            let lines = format!("{unit}{} {}{more}", if *count > 1 { "s" } else { "" }, numbers.join(", "));
            match kind {
                Skip::Blank if width > 1 => tracing::info!("{source}: skipping {lines} as blank"),
                Skip::Blank | Skip::Nulls => {
                    tracing::warn!("{source}: skipping {lines} as blank, though a row of nulls looks the same")
                }
                Skip::Comment => tracing::info!("{source}: skipping {lines} as a comment"),
                Skip::RowLike => {
                    tracing::warn!("{source}: skipping {lines} as a comment, though it has the shape of a row")
                }
                Skip::EmptyStrings => tracing::warn!(
                    "{source}: taking \"\" on {lines} as the empty string, though pandas writes a null the same way"
                ),
            }
        }
    }
}
