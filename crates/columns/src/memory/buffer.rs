//! A growable array that is on the heap while the limit allows, and in a mapped file after that.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use bytemuck::Pod;

use super::mapping::Mapping;
use super::{Memory, Reservation, SpillError, system};

pub struct Buffer<T> {
    /// Empty once the items are spilled.
    heap: Vec<T>,
    reservation: Reservation,
    spill: Option<Box<Spill>>,
}

struct Spill {
    mapping: Mapping,
    /// The bytes in use. Those after them are zero.
    bytes: usize,
}

impl<T: Pod> Buffer<T> {
    pub fn new(memory: &Arc<Memory>) -> Self {
        Self { heap: Vec::new(), reservation: Reservation { memory: memory.clone(), bytes: 0 }, spill: None }
    }

    pub fn zeroed(memory: &Arc<Memory>, len: usize) -> Result<Self, SpillError> {
        let mut buffer = Self::new(memory);
        buffer.grow(len)?;
        Ok(buffer)
    }

    pub fn try_clone(&self) -> Result<Self, SpillError> {
        let mut copy = Self::new(self.memory());
        copy.append(self)?;
        Ok(copy)
    }

    pub fn memory(&self) -> &Arc<Memory> {
        &self.reservation.memory
    }

    #[inline]
    pub fn is_spilled(&self) -> bool {
        self.spill.is_some()
    }

    /// Appends zeros, and returns them.
    pub fn grow(&mut self, more: usize) -> Result<&mut [T], SpillError> {
        let len = self.len();
        // Memory that is allocated as zeros is first touched by the thread that fills it.
        if self.heap.capacity() == 0
            && self.spill.is_none()
            && self.reservation.grow_to(more.saturating_mul(size_of::<T>()))
            && let Ok(zeros) = bytemuck::try_zeroed_vec(more)
        {
            self.heap = zeros;
            return Ok(&mut self.heap);
        }
        self.make_room(more)?;
        match &mut self.spill {
            Some(spill) => spill.bytes += more * size_of::<T>(),
            None => self.heap.resize(len + more, T::zeroed()),
        }
        Ok(&mut self[len..])
    }

    #[inline]
    pub fn append(&mut self, items: &[T]) -> Result<(), SpillError> {
        if items.len() > self.heap.capacity() - self.heap.len() {
            self.make_room(items.len())?;
        }
        match self.spill {
            Some(_) => self.grow(items.len())?.copy_from_slice(items),
            None => self.heap.extend_from_slice(items),
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), SpillError> {
        self.append(&[item])
    }

    pub fn truncate(&mut self, len: usize) {
        self.heap.truncate(len);
        if let Some(spill) = &mut self.spill {
            let bytes = spill.bytes.min(len.saturating_mul(size_of::<T>()));
            spill.mapping.bytes_mut()[bytes..spill.bytes].fill(0);
            spill.bytes = bytes;
        }
    }

    /// Says that it is unlikely to grow again.
    pub(crate) fn settle(&mut self) {
        self.spill.iter_mut().for_each(|spill| spill.mapping.close());
    }

    fn make_room(&mut self, more: usize) -> Result<(), SpillError> {
        let (len, size) = (self.len(), size_of::<T>());
        let room = self.spill.as_ref().map_or(self.heap.capacity(), |spill| spill.mapping.bytes().len() / size);
        let needed = len.saturating_add(more);
        if needed <= room {
            return Ok(());
        }
        let capacity = needed.max(room + room / 2);
        let bytes = capacity.saturating_mul(size);
        if self.spill.is_none()
            && self.reservation.grow_to(bytes)
            && self.heap.try_reserve_exact(capacity - len).is_ok()
        {
            return Ok(());
        }
        let memory = self.memory().clone();
        let failed = |cause| SpillError { bytes, folder: system::spill_folder().into(), cause };
        let before = match &mut self.spill {
            Some(spill) => spill.mapping.grow_to(bytes, &memory.mappings).map(|()| room * size).map_err(failed)?,
            None => {
                let mut mapping = Mapping::new(bytes, &memory.mappings).map_err(failed)?;
                mapping.bytes_mut()[..len * size].copy_from_slice(bytemuck::cast_slice(&self.heap));
                *self = Self { spill: Some(Box::new(Spill { mapping, bytes: len * size })), ..Self::new(&memory) };
                0
            }
        };
        memory.spilled.fetch_add((bytes - before) as u64, Ordering::Relaxed);
        Ok(())
    }
}

impl<T: Pod> From<Vec<T>> for Buffer<T> {
    /// The items count against no limit.
    fn from(heap: Vec<T>) -> Self {
        Self { heap, ..Self::new(&Memory::unlimited()) }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.spill {
            None => &self.heap,
            Some(spill) => bytemuck::cast_slice(&spill.mapping.bytes()[..spill.bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match &mut self.spill {
            None => &mut self.heap,
            Some(spill) => bytemuck::cast_slice_mut(&mut spill.mapping.bytes_mut()[..spill.bytes]),
        }
    }
}

impl<T: Pod> AsRef<[u8]> for Buffer<T> {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

impl<T: Pod + PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Pod + fmt::Debug> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
