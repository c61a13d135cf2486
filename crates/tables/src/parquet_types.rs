//! The Parquet types that Arrow's reader does not give as they are stored.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, StringArray};
use datafusion::arrow::datatypes::{TimestampNanosecondType, TimestampSecondType};
use datafusion::arrow::temporal_conversions::{as_datetime, duration_ns_to_duration};
use datafusion::parquet::basic::{ConvertedType, LogicalType, Type as PhysicalType};
use datafusion::parquet::schema::types::Type;

const NANOS_PER_SECOND: i64 = 1_000_000_000;

#[derive(Clone, Copy)]
pub(super) enum Awkward {
    /// A timestamp of Spark or Hive. As nanoseconds it wraps around outside the years 1677 to 2262.
    Int96,
    /// The reader drops its months.
    Interval,
    /// The reader gives its bytes.
    Uuid,
}

impl Awkward {
    pub fn of(field: &Type) -> Option<Self> {
        let info = field.get_basic_info();
        match field.is_primitive().then(|| field.get_physical_type())? {
            PhysicalType::INT96 => Some(Self::Int96),
            _ if info.converted_type() == ConvertedType::INTERVAL => Some(Self::Interval),
            _ => matches!(info.logical_type_ref(), Some(LogicalType::Uuid)).then_some(Self::Uuid),
        }
    }
}

/// The usual text of each UUID, in lower case.
pub(super) fn uuids(array: ArrayRef) -> ArrayRef {
    let Some(all) = array.as_fixed_size_binary_opt() else { return array };
    let text = |bytes: &[u8]| {
        let hex = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
        Some([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"))
    };
    Arc::new(all.iter().map(|bytes| text(bytes?)).collect::<StringArray>())
}

/// The text of each INT96, from the column read as nanoseconds and as seconds. The difference is
/// right even where the first has wrapped. It is `None` if some value is not a date at all.
pub(super) fn timestamps(nanos: &dyn Array, seconds: &dyn Array) -> Option<ArrayRef> {
    let text = |(nanos, seconds): (i64, i64)| {
        let fraction = duration_ns_to_duration(nanos.wrapping_sub(seconds.wrapping_mul(NANOS_PER_SECOND)));
        Some(format!("{:?}", as_datetime::<TimestampSecondType>(seconds)?.checked_add_signed(fraction)?))
    };
    let nanos = nanos.as_primitive_opt::<TimestampNanosecondType>()?;
    let rows = nanos.iter().zip(seconds.as_primitive_opt::<TimestampSecondType>()?);
    let texts = rows.map(|(nanos, seconds)| nanos.zip(seconds).map_or(Some(None), |row| text(row).map(Some)));
    Some(Arc::new(texts.collect::<Option<StringArray>>()?))
}

/// Whether an INT96 column, read as seconds, has a value that wraps around as nanoseconds.
pub(super) fn wraps(seconds: &dyn Array) -> bool {
    let is_far = |seconds: i64| seconds.unsigned_abs() >= (i64::MAX / NANOS_PER_SECOND) as u64;
    seconds.as_primitive_opt::<TimestampSecondType>().is_some_and(|all| all.iter().flatten().any(is_far))
}
