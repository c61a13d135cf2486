//! Grounds a script into a folder: a header, parts that hold nothing but instances, a footer and a manifest.
//!
//! The files are written in a folder of their own and moved up when all are whole. The manifest comes
//! last and an earlier one goes first, so a folder with a manifest always holds what that lists.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use groundswell_columns::unfinished::{self, Unfinished};
use groundswell_executor::compress::{Compression, Encoder};
use groundswell_executor::shards::{Assertion, Part, Work, Workers, WorkersError, Writer};

use crate::grounder::Grounder;
use crate::transcript::Output;
use crate::{Error, Json, Options, Stats};

const MANIFEST: &str = "manifest.json";
const MANIFEST_VERSION: u64 = 1;
const ENDS: [&str; 2] = ["0-header.smt2", "2-footer.smt2"];

pub struct Shards<'a> {
    /// If its name ends as a compressed file's does, so do those of its files.
    pub folder: &'a Path,
    pub parts: u32,
    /// With none, this process writes the parts.
    pub workers: Option<&'a dyn Workers>,
}

/// The header and the footer, and the assertions whose instances go between them.
struct Ends {
    files: [Encoder<File>; 2],
    in_footer: bool,
    bytes: u64,
    assertions: Vec<Assertion>,
}

/// Like [`ground`](crate::ground), for the script that the files make when joined in the order of their names.
pub fn ground_in_shards(name: &str, script: Vec<u8>, options: &Options, shards: &Shards) -> Result<Stats, Error> {
    let Shards { folder, parts, workers } = *shards;
    let in_folder = |error: io::Error| Error::Mismatch(format!("cannot write {}: {error}", folder.display()));
    let new_folders: Vec<&Path> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
    fs::create_dir_all(folder).and_then(|()| earlier_files(folder)).map_err(in_folder)?;
    let write = || {
        let (staging, compression) = (Unfinished::folder_in(folder).map_err(in_folder)?, Compression::of_name(folder));
        let [header, footer] = ENDS.map(|name| format!("{name}{}", compression.suffix()));
        let open = |name| compression.encoder(File::create_new(staging.path().join(name))?);
        let mut ends =
            Ends { files: [open(&header)?, open(&footer)?], in_footer: false, bytes: 0, assertions: Vec::new() };
        let mut grounder = Grounder::new(name, options);
        crate::ground::transcribe(&mut grounder, script, &mut ends)?;
        let (max_instances, max_held_rows) = (grounder.max_instances(), grounder.executor.max_held_rows());
        let work = Work { assertions: ends.assertions, parts, compression, max_instances, max_held_rows };
        let (names, started): (Vec<String>, _) =
            ((0..parts).map(|part| work.file_name(part)).collect(), Instant::now());
        let written = match workers {
            Some(workers) => workers.write(&grounder.stack.pool, &work, staging.path())?,
            None => write_parts(&grounder, work, staging.path())?,
        };
        let mut stats = std::mem::take(&mut grounder.stats);
        stats.executing += started.elapsed();
        stats.instances += written.iter().map(|part| part.instances).sum::<u64>();
        stats.bytes = ends.bytes + written.iter().map(|part| part.text_bytes).sum::<u64>();
        let [header_bytes, footer_bytes] = ends.files.map(|file| io::Result::Ok(file.finish()?.metadata()?.len()));
        let mut files = vec![Listed { name: header, role: "header", bytes: header_bytes?, instances: None }];
        files.extend(names.into_iter().zip(written).map(|(name, part)| Listed {
            name,
            role: "part",
            bytes: part.file_bytes,
            instances: Some(part.instances),
        }));
        files.push(Listed { name: footer, role: "footer", bytes: footer_bytes?, instances: None });
        publish(staging.path(), folder, &files, stats.instances).map_err(in_folder)?;
        Ok(stats)
    };
    write().inspect_err(|_| new_folders.iter().for_each(|folder| _ = fs::remove_dir(folder)))
}

fn write_parts(grounder: &Grounder, work: Work, folder: &Path) -> Result<Vec<Part>, Error> {
    let (parts, mut writer) = (work.parts, Writer::new(grounder.stack.pool.clone(), work));
    let announce = |line, estimate| grounder.options.progress.begin(line, estimate);
    let write = |part| writer.write(&grounder.executor, part, folder, announce);
    (0..parts).map(write).collect::<Result<_, _>>().map_err(|failure| Error::in_query(&failure.place, failure.error))
}

/// A line of the manifest.
struct Listed {
    name: String,
    role: &'static str,
    bytes: u64,
    instances: Option<u64>,
}

fn publish(staging: &Path, folder: &Path, files: &[Listed], instances: u64) -> io::Result<()> {
    let mut lines = Vec::new();
    for Listed { name, role, bytes, instances } in files {
        if fs::metadata(staging.join(name))?.len() != *bytes {
            return Err(io::Error::other(format!("{name} does not have the {bytes} bytes that were written to it")));
        }
        let fields = [("name", name.as_str().into()), ("role", (*role).into()), ("bytes", (*bytes).into())];
        lines
            .push(Json::Object(fields.into_iter().chain(instances.map(|count| ("instances", count.into()))).collect()));
    }
    let manifest = Json::Object(vec![
        ("format", "groundswell-shards".into()),
        ("version", MANIFEST_VERSION.into()),
        ("instances", instances.into()),
        ("files", Json::Array(lines)),
    ]);
    fs::write(staging.join(MANIFEST), format!("{manifest}\n"))?;
    // Two runs must not mix their files. Some file systems cannot lock a folder.
    let _lock = File::open(folder).inspect(|folder| _ = folder.lock());
    unfinished::uninterrupted(|| {
        earlier_files(folder)?.iter().try_for_each(|name| fs::remove_file(folder.join(name)))?;
        let mut names = files.iter().map(|file| file.name.as_str()).chain([MANIFEST]);
        names.try_for_each(|name| fs::rename(staging.join(name), folder.join(name)))
    })
}

/// What an earlier run left in a folder, the manifest first. Any other file is an error, as it could
/// be joined with ours.
fn earlier_files(folder: &Path) -> io::Result<Vec<String>> {
    let is_ours = |name: &str| {
        let name = name.strip_suffix(".gz").or(name.strip_suffix(".zst")).unwrap_or(name);
        let number = name.strip_prefix("1-part-").and_then(|rest| rest.strip_suffix(".smt2"));
        ENDS.contains(&name) || number.is_some_and(|number| number.parse::<u32>().is_ok())
    };
    let is_manifest = |name: &str| {
        name == MANIFEST
            && fs::read_to_string(folder.join(name)).map_or_else(
                |error| error.kind() == io::ErrorKind::NotFound,
                |text| text.contains("\"groundswell-shards\""),
            )
    };
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        match entry?.file_name().to_string_lossy().into_owned() {
            name if is_manifest(&name) => names.insert(0, name),
            name if is_ours(&name) => names.push(name),
            name if name.starts_with(unfinished::PREFIX) => {
                tracing::debug!("{name} is the work of another run, or was left by one that was killed");
            }
            name if name.starts_with('.') || name == "lost+found" => {}
            name => {
                return Err(io::Error::other(format!("it holds `{name}`, which is no shard; choose an empty folder")));
            }
        }
    }
    Ok(names)
}

impl Write for Ends {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.files[usize::from(self.in_footer)].write(bytes).inspect(|&count| self.bytes += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Output for Ends {
    fn deferred(&mut self) -> Option<&mut Vec<Assertion>> {
        (!self.in_footer).then_some(&mut self.assertions)
    }

    fn barrier(&mut self, is_last: bool) {
        self.in_footer |= is_last || !self.assertions.is_empty();
    }
}

impl From<WorkersError> for Error {
    fn from(error: WorkersError) -> Self {
        match error {
            WorkersError::Limit(message) => Error::Limit(message),
            WorkersError::Failed(message) => Error::Cluster(message),
            WorkersError::Stopped => Error::Timeout,
        }
    }
}
