//! Sends each derived relation of some plans once, however many steps scan it.
//!
//! The derived code would copy it for each, and a worker would then compute every copy.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::plan::Derived;

#[derive(Serialize, Deserialize)]
enum Sent<T> {
    First(T),
    /// Relations are numbered as they are finished.
    Again(usize),
}

thread_local! {
    static WRITTEN: RefCell<FxHashMap<*const Derived, usize>> = RefCell::default();
    static READ: RefCell<Vec<Arc<Derived>>> = RefCell::default();
}

/// Every message with plans must be written or read inside one call of this.
pub fn message<R>(code: impl FnOnce() -> R) -> R {
    let forget = || drop((WRITTEN.take(), READ.take()));
    forget();
    let result = code();
    forget();
    result
}

pub(crate) fn serialize<S: Serializer>(derived: &Arc<Derived>, serializer: S) -> Result<S::Ok, S::Error> {
    if let Some(number) = WRITTEN.with_borrow(|written| written.get(&Arc::as_ptr(derived)).copied()) {
        return Sent::<&Derived>::Again(number).serialize(serializer);
    }
    let done = Sent::First(&**derived).serialize(serializer)?;
    WRITTEN.with_borrow_mut(|written| written.insert(Arc::as_ptr(derived), written.len()));
    Ok(done)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Derived>, D::Error> {
    let sent = Sent::<Derived>::deserialize(deserializer)?;
    READ.with_borrow_mut(|read| match sent {
        Sent::First(derived) => Ok(read.push_mut(Arc::new(derived)).clone()),
        Sent::Again(number) => read.get(number).cloned().ok_or_else(|| D::Error::custom("an unknown relation")),
    })
}
