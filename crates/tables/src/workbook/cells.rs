//! The value of a cell of a sheet. What counts is what is stored, and not how it is displayed.

use calamine::{Data, ExcelDateTime};

use crate::error::{Excerpt, Problem};
use crate::scalars::Scalar;

/// A spreadsheet keeps fifteen digits of a number that is typed in, and makes the rest zeros.
const EXACT_BELOW: f64 = 1e15;
const DAY_MILLIS: f64 = 86_400_000.0;
/// The serial number of the first day of the year 10000.
const END_OF_DAYS: f64 = 2_958_466.0;

pub(super) enum Cell {
    Text(String),
    /// The formula `=""`, which is how a sheet tells the empty string from an empty cell.
    EmptyString,
    Number(f64),
    /// A formula that failed, as the spreadsheet shows it.
    Failure(String),
    /// A formula that was saved without its result.
    Formula,
    /// A date that no calendar has.
    BadTime,
}

impl Cell {
    /// `formula` is the text of the cell's formula after its `=`, if it has one.
    pub fn of(data: Data, formula: Option<&str>) -> Option<Self> {
        Some(match data {
            _ if formula == Some("\"\"") => Self::EmptyString,
            Data::Empty if formula.is_some() => Self::Formula,
            Data::Empty => return None,
            Data::String(text) => Self::Text(text),
            Data::Int(value) => Self::Number(value as f64),
            Data::Float(value) => Self::Number(value),
            Data::Bool(value) => Self::Text(value.to_string()),
            Data::Error(error) => Self::Failure(error.to_string()),
            Data::DateTime(time) => serial_time(time).map_or(Self::BadTime, Self::Text),
            Data::DateTimeIso(text) => Self::Text(text.strip_suffix("T00:00:00").unwrap_or(&text).into()),
            Data::DurationIso(text) => Self::Text(iso_millis(&text).map_or(text, clock)),
        })
    }

    pub fn is_blank(&self, keeps_spaces: bool) -> bool {
        matches!(self, Self::Text(text) if text.is_empty() || (!keeps_spaces && text.trim().is_empty()))
    }

    /// As a text file would have it.
    pub fn shown(&self) -> String {
        match self {
            Self::Text(text) | Self::Failure(text) => text.clone(),
            Self::EmptyString => String::new(),
            Self::Number(value) => value.to_string(),
            Self::Formula | Self::BadTime => "#VALUE!".into(),
        }
    }

    pub fn scalar(&self) -> Result<Scalar<'_>, Problem> {
        match *self {
            Self::Text(ref text) if text.is_empty() => Ok(Scalar::Missing(Problem::Empty)),
            Self::Text(ref text) => Ok(Scalar::Text(text.into())),
            Self::EmptyString => Ok(Scalar::Text("".into())),
            Self::Number(value) => {
                Ok(Scalar::Float { value, digits: if value.abs() < EXACT_BELOW { f64::MANTISSA_DIGITS } else { 0 } })
            }
            Self::Failure(ref text) => Err(Problem::Failure(Excerpt::of(text))),
            Self::Formula => Err(Problem::Uncomputed),
            Self::BadTime => Err(Problem::Time),
        }
    }
}

/// A date, with its time unless that is midnight; or a time of day or a duration alone.
fn serial_time(time: ExcelDateTime) -> Option<String> {
    let days = Some(time.as_f64()).filter(|days| (0.0..END_OF_DAYS).contains(days))?;
    if time.is_duration() || days < 1.0 {
        return Some(clock((days * DAY_MILLIS).round() as u64));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    Some(match ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => date,
        millis => format!("{date}T{}", clock(millis)),
    })
}

fn clock(millis: u64) -> String {
    let fraction = if millis.is_multiple_of(1000) { String::new() } else { format!(".{:03}", millis % 1000) };
    format!("{:02}:{:02}:{:02}{fraction}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60)
}

/// OpenDocument writes a time of day as `PT08H30M00S`.
fn iso_millis(text: &str) -> Option<u64> {
    let (hours, rest) = text.strip_prefix("PT")?.strip_suffix('S')?.split_once('H')?;
    let (minutes, seconds) = rest.split_once('M')?;
    let [hours, minutes, seconds] = [hours, minutes, seconds].map(|part| part.parse::<f64>().ok());
    Some((((hours? * 60.0 + minutes?) * 60.0 + seconds?) * 1000.0).round() as u64)
}
