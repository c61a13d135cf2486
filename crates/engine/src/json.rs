//! The little JSON that reports need.

use std::fmt::{self, Write};

pub enum Json {
    Null,
    Count(u64),
    Number(f64),
    Text(String),
    Array(Vec<Json>),
    Object(Vec<(&'static str, Json)>),
}

impl From<u64> for Json {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<f64> for Json {
    fn from(number: f64) -> Self {
        Self::Number(number.min(f64::MAX))
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl FromIterator<Json> for Json {
    fn from_iter<I: IntoIterator<Item = Json>>(items: I) -> Self {
        Self::Array(items.into_iter().collect())
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |at: usize| if at > 0 { "," } else { "" };
        match self {
            Json::Null => f.write_str("null"),
            Json::Count(count) => write!(f, "{count}"),
            Json::Number(number) => write!(f, "{number}"),
            Json::Text(text) => {
                f.write_char('"')?;
                text.chars().try_for_each(|c| match c {
                    '"' | '\\' => write!(f, "\\{c}"),
                    ..' ' => write!(f, "\\u{:04x}", u32::from(c)),
                    _ => f.write_char(c),
                })?;
                f.write_char('"')
            }
            Json::Array(items) => {
                f.write_char('[')?;
                items.iter().enumerate().try_for_each(|(at, item)| write!(f, "{}{item}", comma(at)))?;
                f.write_char(']')
            }
            Json::Object(fields) => {
                f.write_char('{')?;
                fields
                    .iter()
                    .enumerate()
                    .try_for_each(|(at, (key, value))| write!(f, "{}\"{key}\":{value}", comma(at)))?;
                f.write_char('}')
            }
        }
    }
}
