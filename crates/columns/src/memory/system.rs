//! What the operating system says of memory and of the disk. Only Linux says all of it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The bytes of the process that are in memory.
#[derive(Clone, Copy, Debug)]
pub struct Resident {
    /// The heap and the stacks.
    pub own: usize,
    /// Pages of files, which the system can take back.
    pub files: usize,
    /// The most that both have been together.
    pub peak: usize,
}

pub fn resident() -> Option<Resident> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let [own, files, shared, peak] = ["RssAnon:", "RssFile:", "RssShmem:", "VmHWM:"].map(|key| field(&status, key));
    Some(Resident { own: own?, files: files? + shared?, peak: peak? })
}

/// The bytes in a line such as `MemTotal:  1024 kB`.
fn field(text: &str, key: &str) -> Option<usize> {
    let kilobytes = text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?;
    kilobytes.parse::<usize>().ok()?.checked_mul(1024)
}

/// The memory of the machine or, if it is less, of the container.
pub fn total() -> Option<usize> {
    static TOTAL: LazyLock<Option<usize>> = LazyLock::new(|| total_under(Path::new("/")));
    *TOTAL
}

/// [`total`], with the system's files below `root`.
pub fn total_under(root: &Path) -> Option<usize> {
    let read = |path: &Path| fs::read_to_string(root.join(path)).unwrap_or_default();
    let mut limits = Vec::from_iter(field(&read("proc/meminfo".as_ref()), "MemTotal:"));
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, names, group] if names.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        // A limit may be on any group above ours, and a container sees its own at the top.
        let limit = |group| read(&Path::new(mount).join(group).join(file)).trim().parse::<usize>().ok();
        limits.extend(Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit));
    }
    limits.into_iter().min()
}

/// `TMPDIR`, or else the usual folder unless that is itself in memory.
pub fn spill_folder() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let (usual, on_disk) = (std::env::temp_dir(), Path::new("/var/tmp"));
        let is_better = std::env::var_os("TMPDIR").is_none() && is_in_memory(&usual) && on_disk.is_dir();
        if is_better { on_disk.into() } else { usual }
    });
    &FOLDER
}

#[cfg(target_os = "linux")]
fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: rustix::fs::FsWord = 0x0102_1994;
    rustix::fs::statfs(folder).is_ok_and(|system| system.f_type == TMPFS)
}

/// Gives a file blocks of zeros without writing them. Returns whether its file system can.
#[cfg(target_os = "linux")]
pub(super) fn allocate(file: &File, start: u64, bytes: u64) -> io::Result<bool> {
    // A request that cannot be met would first fill the disk.
    let disk = rustix::fs::fstatvfs(file)?;
    if disk.f_blocks > 0 && disk.f_bavail.saturating_mul(disk.f_frsize) < bytes {
        return Err(io::ErrorKind::StorageFull.into());
    }
    match rustix::io::retry_on_intr(|| rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), start, bytes)) {
        Err(rustix::io::Errno::OPNOTSUPP) => Ok(false),
        result => Ok(result.map(|()| true)?),
    }
}

#[cfg(not(target_os = "linux"))]
fn is_in_memory(_: &Path) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(super) fn allocate(_: &File, _: u64, _: u64) -> io::Result<bool> {
    Ok(false)
}
