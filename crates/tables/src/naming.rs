//! Finds a column, a sheet or a table by a name that may be spelled a little differently.

use super::error::{Columns, Excerpt, Problem};

/// A name in lower case and without what separates its words, so that `Max Shifts` is `max_shifts`.
pub(super) fn loose(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '_' | '-' | '.');
    // Among numbers, those characters are signs and marks.
    if name.contains(char::is_alphabetic) { name.replace(is_separator, "").to_lowercase() } else { name.trim().into() }
}

/// The positions of the names that match exactly, or else in any case, or else loosely.
pub(super) fn matches(names: &[impl AsRef<str>], wanted: &str) -> Vec<usize> {
    let folds: [fn(&str) -> String; 3] = [|name| name.trim().into(), |name| name.trim().to_lowercase(), loose];
    let found = |fold: fn(&str) -> String| {
        let wanted = fold(wanted);
        (0..names.len()).filter(|&at| fold(names[at].as_ref()) == wanted).collect::<Vec<_>>()
    };
    folds.into_iter().map(found).find(|found| !found.is_empty()).unwrap_or_default()
}

pub(super) fn find_column(names: &[String], wanted: &str) -> Result<Option<usize>, Problem> {
    match matches(names, wanted)[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        _ => Err(Problem::AmbiguousColumn(Excerpt::of(wanted))),
    }
}

/// What a file with several tables calls one of them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Member {
    Table,
    Sheet,
}

impl Member {
    /// The one that `#` names, or else the only one, or else the one with the symbol's name.
    pub fn choose(self, names: &[String], asked: Option<&str>, symbol: &str) -> Result<usize, Problem> {
        let (noun, all) = (self.noun(), || Columns::named(names.to_vec()));
        match (asked, &matches(names, asked.unwrap_or(symbol))[..]) {
            (None, _) if names.len() == 1 => Ok(0),
            (_, &[only]) => Ok(only),
            (Some(name), []) => Err(Problem::NoSuchTable { noun, name: Excerpt::of(name), tables: all() }),
            _ => Err(Problem::WhichTable { noun, tables: all() }),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::Sheet => "sheet",
        }
    }
}
