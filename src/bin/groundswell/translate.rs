//! What the commands that read a whole script and write one result have in common.

use std::io::Write;
use std::path::{Path, PathBuf};

use groundswell_engine::{Error, Options, Stats, read_script};

use crate::common::Common;
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::Bar;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// A file, or standard output for none or `-`.
    File(Option<&'a Path>),
    /// A folder that the work fills by itself.
    Folder(&'a Path),
}

/// `work` gets the script's name and bytes, and the writer of a [`Target::File`].
pub fn translate(
    common: &Common,
    options: &Options,
    target: Target,
    work: impl FnOnce(&str, Vec<u8>, &mut dyn Write) -> Result<Stats, Error>,
) -> Result<(), Failure> {
    let (name, script) = read_script(common.script(), options.threads)?;
    let inputs = common.inputs()?;
    let (mut output, to_stdout) = match target {
        Target::File(path) => (Some(Output::open(path, &inputs)?), path.is_none_or(|path| path == "-")),
        Target::Folder(folder) => spare_inputs(folder, &inputs).map(|()| (None, false))?,
    };
    let bar = Bar::start(&options.progress, to_stdout);
    let stats = match &mut output {
        Some(output) => work(&name, script, output.writer()),
        None => work(&name, script, &mut std::io::sink()),
    }?;
    drop(bar);
    output.map_or(Ok(()), Output::commit)?;
    common.report(&stats, options);
    Ok(())
}

fn spare_inputs(folder: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let real = |path: &Path| std::fs::canonicalize(path).ok();
    let is_inside =
        |input: &&PathBuf| real(input).zip(real(folder)).is_some_and(|(input, folder)| input.parent() == Some(&folder));
    inputs.iter().find(is_inside).map_or(Ok(()), |input| {
        Err(Failure::usage(format!("{} is an input, so its folder cannot take the shards", input.display())))
    })
}
