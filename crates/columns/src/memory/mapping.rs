//! Temporary files as memory, and the thread that keeps few of their pages resident.
//!
//! This is the only unsafe code. What it buys is that a spilled table is a plain slice, so
//! joins read either kind with no copy and no call for each cell. A join's sweep takes 3 to 4 times
//! less processor time than with the safe way, `read_at` into a cache of 4 KB blocks (64 KB ones are
//! slower still), and a plain scan takes the same. That was measured with binary searches for 2^13,
//! 2^17 and 2^21 sorted keys in 2^25 cells, with 16 MB resident and the file in the system's cache.
//!
//! A file here has no name, so nothing else can change it, and the system removes it however the
//! process ends. Its blocks are allocated before it is mapped, so a full disk is an error and not a signal.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use memmap2::MmapRaw;

use super::system;

const PATROL: Duration = Duration::from_millis(2);
/// With fewer bytes resident, pages would be dropped while they are in use.
const MIN_ALLOWANCE: usize = 16 << 20;

pub(super) struct Mapping {
    /// Kept only while the mapping may grow, as a process can have few files open.
    file: Option<File>,
    /// [`Mappings`] shares this only to advise the system, and never reads or writes through it.
    map: Arc<MmapRaw>,
}

/// The mappings of one run.
#[derive(Debug)]
pub(super) struct Mappings {
    allowance: usize,
    state: Mutex<Option<Watched>>,
}

#[derive(Debug)]
struct Watched {
    maps: Vec<Weak<MmapRaw>>,
    /// The resident bytes of other files, such as the program's.
    others: usize,
}

impl Mapping {
    /// `bytes` zeros.
    pub fn new(bytes: usize, mappings: &Arc<Mappings>) -> io::Result<Self> {
        let file = tempfile::tempfile_in(system::spill_folder())?;
        Ok(Self { map: extend(&file, 0, bytes, mappings)?, file: Some(file) })
    }

    pub fn grow_to(&mut self, bytes: usize, mappings: &Arc<Mappings>) -> io::Result<()> {
        match &self.file {
            Some(file) => self.map = extend(file, self.map.len(), bytes, mappings)?,
            None => {
                let mut larger = Self::new(bytes, mappings)?;
                larger.bytes_mut()[..self.map.len()].copy_from_slice(self.bytes());
                *self = larger;
            }
        }
        Ok(())
    }

    pub fn close(&mut self) {
        self.file = None;
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the whole map is backed by a file that only `self` can reach, and lives as long as it.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr(), self.map.len()) }
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `bytes`, and `&mut self` rules out any other slice.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr(), self.map.len()) }
    }
}

fn extend(mut file: &File, from: usize, to: usize, mappings: &Arc<Mappings>) -> io::Result<Arc<MmapRaw>> {
    let (start, more) = (from as u64, (to - from) as u64);
    if !system::allocate(file, start, more)? {
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut io::repeat(0).take(more), &mut file)?;
    }
    let map = Arc::new(memmap2::MmapOptions::new().len(to).map_raw(file)?);
    mappings.watch(&map);
    Ok(map)
}

impl Mappings {
    pub fn new(allowance: usize) -> Self {
        Self { allowance: allowance.max(MIN_ALLOWANCE), state: Mutex::default() }
    }

    /// Where the system does not say what is resident, it is left to drop the pages when it needs them.
    fn watch(self: &Arc<Self>, map: &Arc<MmapRaw>) {
        let Some(resident) = system::resident() else { return };
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let watched = state.get_or_insert_with(|| {
            let mappings = Arc::downgrade(self);
            let _ = std::thread::Builder::new().spawn(move || {
                while mappings.upgrade().inspect(|mappings| mappings.shed()).is_some() {
                    std::thread::sleep(PATROL);
                }
            });
            Watched { maps: Vec::new(), others: resident.files }
        });
        watched.maps.retain(|map| map.strong_count() > 0);
        watched.maps.push(Arc::downgrade(map));
    }

    /// Whoever calls this while another thread sheds waits for it, and so maps no more meanwhile.
    pub fn shed(&self) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((watched, resident)) = state.as_ref().zip(system::resident()) else { return };
        if resident.files.saturating_sub(watched.others) > self.allowance {
            watched.maps.iter().filter_map(Weak::upgrade).for_each(|map| release(&map));
        }
    }
}

#[cfg(target_os = "linux")]
fn release(map: &MmapRaw) {
    // SAFETY: the map is shared with its file, so its pages come back with the same contents.
    let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
}

#[cfg(not(target_os = "linux"))]
fn release(_: &MmapRaw) {}
