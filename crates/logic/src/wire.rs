//! What it takes, beyond the derived code, to send a pool to another process of the same version.
//!
//! The rows of its tables travel apart, and a pool that has been read is whole only after [`Pool::restore`].

use std::sync::Arc;

use hashbrown::HashTable;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::eval::TheoryFunction;
use crate::{Name, Pool, Relation, Term};

impl Pool {
    /// The rows of each table. Tables may share theirs.
    pub fn relations(&self) -> impl Iterator<Item = &Arc<Relation>> {
        self.signature.tables.iter().map(|table| &table.rows)
    }

    /// Takes what [`Pool::relations`] gave in the other process.
    pub fn restore(&mut self, relations: Vec<Arc<Relation>>) {
        assert_eq!(relations.len(), self.signature.tables.len());
        let functions = self.signature.theory.iter().map(|decl| TheoryFunction::named(self.text(decl.name))).collect();
        let signature = self.signature_mut();
        signature.theory_functions = functions;
        signature.tables.iter_mut().zip(relations).for_each(|(table, rows)| Arc::make_mut(table).rows = rows);
    }
}

pub(crate) fn no_rows() -> Arc<Relation> {
    Arc::new(Relation::new(vec![Vec::new()], 1))
}

/// An entry of an index, which holds its own hash.
pub(crate) trait Entry {
    fn hash(&self) -> u64;
}

impl Entry for (Term, u64) {
    fn hash(&self) -> u64 {
        self.1
    }
}

impl Entry for (Name, u32) {
    fn hash(&self) -> u64 {
        crate::names::widen(self.1)
    }
}

pub(crate) fn serialize<T: Serialize, S: Serializer>(index: &HashTable<T>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(index)
}

pub(crate) fn deserialize<'de, T, D>(deserializer: D) -> Result<HashTable<T>, D::Error>
where
    T: Entry + Deserialize<'de>,
    D: Deserializer<'de>,
{
    let entries = Vec::<T>::deserialize(deserializer)?;
    let mut index = HashTable::with_capacity(entries.len());
    entries.into_iter().for_each(|entry| _ = index.insert_unique(entry.hash(), entry, T::hash));
    Ok(index)
}
