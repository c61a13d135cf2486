//! Grounds a script into a folder: a header, parts that hold nothing but instances, a footer and a manifest.
//!
//! The files are written in a folder of their own and moved up when all are whole. The manifest comes
//! last and an earlier one goes first, so a folder with a manifest always holds what that lists.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use groundswell_columns::unfinished::{self, Unfinished};
use groundswell_executor::compress::{Compression, Counted, Encoder};
use groundswell_executor::shards::{Assertion, Part, Shard, Work, Workers, Writer};
use serde_json::{Value, json};

use crate::error::Error;
use crate::ground::transcribe;
use crate::grounder::Grounder;
use crate::options::Options;
use crate::stats::Stats;
use crate::transcript::Output;

const MANIFEST: &str = "manifest.json";
const MANIFEST_VERSION: u64 = 1;

pub struct Shards<'a> {
    /// If its name ends as a compressed file's does, so do those of its files.
    pub folder: &'a Path,
    pub parts: u32,
    /// With none, this process writes the parts.
    pub workers: Option<&'a dyn Workers>,
}

/// The header and the footer, and the assertions whose instances go between them.
struct Ends {
    files: [Counted<Encoder<File>>; 2],
    in_footer: bool,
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
        let open = |shard: Shard| compression.encoder(File::create_new(staging.path().join(shard.name(compression)))?);
        let files = [open(Shard::Header)?, open(Shard::Footer)?].map(Counted::new);
        let (grounder, ends) =
            transcribe(name, script, options, Ends { files, in_footer: false, assertions: Vec::new() })?;
        let (max_instances, max_held_rows) =
            (grounder.runner.max_instances(), grounder.runner.executor.max_held_rows());
        let work = Work { assertions: ends.assertions, parts, compression, max_instances, max_held_rows };
        let started = Instant::now();
        let written = match workers {
            Some(workers) => workers.write(&grounder.stack.pool, &work, staging.path())?,
            None => write_parts(&grounder, work, staging.path())?,
        };
        let [header, footer] = ends.files.map(|file| Part::of(file, 0));
        let parts = (0..).map(Shard::Part).zip(written);
        let files: Vec<_> =
            [(Shard::Header, header?)].into_iter().chain(parts).chain([(Shard::Footer, footer?)]).collect();
        let mut stats = grounder.take_stats();
        stats.executing += started.elapsed();
        stats.instances += files.iter().map(|file| file.1.instances).sum::<u64>();
        stats.bytes = files.iter().map(|file| file.1.text_bytes).sum();
        publish(staging.path(), folder, &files, stats.instances).map_err(in_folder)?;
        Ok(stats)
    };
    write().inspect_err(|_| new_folders.iter().for_each(|folder| _ = fs::remove_dir(folder)))
}

fn write_parts(grounder: &Grounder, work: Work, folder: &Path) -> Result<Vec<Part>, Error> {
    let (parts, mut writer) = (work.parts, Writer::new(grounder.stack.pool.clone(), work));
    let announce = |line, estimate| grounder.runner.progress.begin(line, estimate);
    let write = |part| writer.write(&grounder.runner.executor, part, folder, announce);
    (0..parts).map(write).collect::<Result<_, _>>().map_err(|failure| Error::in_query(&failure.place, failure.error))
}

fn publish(staging: &Path, folder: &Path, files: &[(Shard, Part)], instances: u64) -> io::Result<()> {
    let (mut names, mut lines) = (Vec::new(), Vec::<Value>::new());
    for &(shard, Part { instances, file_bytes: bytes, .. }) in files {
        let name = shard.name(Compression::of_name(folder));
        if fs::metadata(staging.join(&name))?.len() != bytes {
            return Err(io::Error::other(format!("{name} does not have the {bytes} bytes that were written to it")));
        }
        lines.push(match shard {
            Shard::Header => json!({"name": name, "role": "header", "bytes": bytes}),
            Shard::Part(_) => json!({"name": name, "role": "part", "bytes": bytes, "instances": instances}),
            Shard::Footer => json!({"name": name, "role": "footer", "bytes": bytes}),
        });
        names.push(name);
    }
    let manifest =
        json!({"format": "groundswell-shards", "version": MANIFEST_VERSION, "instances": instances, "files": lines});
    fs::write(staging.join(MANIFEST), format!("{manifest}\n"))?;
    // Two runs must not mix their files. Some file systems cannot lock a folder.
    let _lock = File::open(folder).inspect(|folder| _ = folder.lock());
    unfinished::uninterrupted(|| {
        earlier_files(folder)?.iter().try_for_each(|name| fs::remove_file(folder.join(name)))?;
        let mut names = names.iter().map(String::as_str).chain([MANIFEST]);
        names.try_for_each(|name| fs::rename(staging.join(name), folder.join(name)))
    })
}

/// What an earlier run left in a folder, the manifest first. Any other file is an error, as it could
/// be joined with ours.
fn earlier_files(folder: &Path) -> io::Result<Vec<String>> {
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
            name if Shard::of_name(&name).is_some() => names.push(name),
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
        self.files[usize::from(self.in_footer)].write(bytes)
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
