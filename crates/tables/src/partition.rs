//! The `key=value` folders of a partitioned data set, as Hive, Spark, pandas, polars and DuckDB write them.

use std::path::Path;

/// What stands for a null in a folder's name.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// A column that is kept in the name of a folder.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub name: String,
    pub value: Option<String>,
}

/// The keys in the folders of a file's path, outermost first.
pub(super) fn keys(file: &Path) -> Vec<Key> {
    let key = |folder: &std::ffi::OsStr| {
        let (name, value) = folder.to_str()?.split_once('=').filter(|(name, _)| !name.is_empty())?;
        Some(Key { name: unescape(name), value: (value != NULL).then(|| unescape(value)) })
    };
    file.parent().into_iter().flatten().filter_map(key).collect()
}

/// Each name among some keys, once.
pub(super) fn names<'a>(keys: impl Iterator<Item = &'a Key>) -> Vec<String> {
    let mut names = Vec::new();
    for key in keys {
        if !names.contains(&key.name) {
            names.push(key.name.clone());
        }
    }
    names
}

/// The value that the innermost folder with this key gives, unless it is null or there is none.
pub(super) fn value<'a>(keys: &'a [Key], name: &str) -> Option<&'a str> {
    keys.iter().rfind(|key| key.name == name)?.value.as_deref()
}

/// Undoes percent-encoding. A `%` that starts no escape stands for itself.
fn unescape(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, later @ ..] = rest {
        let digit = |at: usize| char::from(*later.get(at)?).to_digit(16);
        let escaped = digit(0).zip(digit(1)).filter(|_| *first == b'%');
        bytes.push(escaped.map_or(*first, |(high, low)| (high * 16 + low) as u8));
        rest = &later[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.into())
}
