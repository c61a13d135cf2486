//! Z3's command line, for the tools that expect to run `z3`.

use std::ffi::OsString;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use groundswell_engine::memory::system;
use groundswell_engine::{Options, Protocol, Script, SolveOptions, Stats, z3_version};

use crate::failure::Failure;
use crate::{logging, memory};

/// Z3's exit codes.
const HAD_ERRORS: u8 = 1;
const NO_FILE: u8 = 108;
const BAD_COMMAND_LINE: u8 = 109;

const HELP: &str = "Usage: z3 [-in] [-smt2] [-model] [-T:SECONDS] [-t:MILLISECONDS] [-memory:MEGABYTES] [-st] [-v:LEVEL] \
                    [-nw] [-version] [KEY=VALUE]... [FILE]\nThis is Groundswell, standing in for Z3.";

#[derive(Default)]
struct Invocation {
    file: Option<PathBuf>,
    reads_stdin: bool,
    parameters: Vec<(String, String)>,
    seconds: u64,
    megabytes: u64,
    verbosity: u64,
    statistics: bool,
    /// What to print in place of solving.
    message: Option<String>,
}

/// Whether the program is called `z3`, or its first argument is one of Z3's and none of ours.
pub fn is_meant(args: &[OsString], commands: fn() -> clap::Command) -> bool {
    let is_named = args.first().is_some_and(|name| Path::new(name).file_stem().is_some_and(|stem| stem == "z3"));
    let is_theirs = |first: &OsString| match first.to_str() {
        Some("-h" | "--help" | "--version" | "--" | "help") => false,
        Some("-version") => true,
        Some(flag) if flag.starts_with('-') => parse(std::slice::from_ref(first)).is_ok(),
        Some(word) if word.contains('=') || word.ends_with(".smt2") => true,
        _ => Path::new(first).is_file() && commands().find_subcommand(first).is_none(),
    };
    is_named || args.get(1).is_some_and(is_theirs)
}

fn parse(args: &[OsString]) -> Result<Invocation, String> {
    let (mut it, mut args) = (Invocation::default(), args.iter());
    while let Some(arg) = args.next() {
        let text = arg.to_string_lossy();
        let Some(flag) = text.strip_prefix("--").or(text.strip_prefix('-')) else {
            match text.split_once('=').filter(|_| !Path::new(arg).is_file()) {
                Some((key, value)) => it.parameters.push((key.to_lowercase().replace('-', "_"), value.into())),
                None => it.file = Some(arg.into()),
            }
            continue;
        };
        let (name, value) = flag.split_once(':').unwrap_or((flag, ""));
        let number = || value.parse::<u64>().map_err(|_| format!("option argument (-{name}:number) is missing"));
        match name {
            "" => it.file = args.next().map(PathBuf::from),
            "file" => it.file = Some(value.into()),
            "in" => it.reads_stdin = true,
            "smt2" | "nw" => {}
            "model" => it.parameters.push(("dump_models".into(), "true".into())),
            "t" => it.parameters.push(("timeout".into(), number()?.to_string())),
            "T" => it.seconds = number()?,
            "memory" => it.megabytes = number()?,
            "v" => it.verbosity = number()?,
            "st" => it.statistics = true,
            "version" => {
                let (bits, ours) = (usize::BITS, env!("CARGO_PKG_VERSION"));
                it.message = Some(format!("Z3 version {} - {bits} bit (Groundswell {ours})", z3_version()));
            }
            "h" | "?" | "help" => it.message = Some(HELP.into()),
            _ => return Err(format!("invalid command line option: {text}")),
        }
    }
    Ok(it)
}

/// Runs a session, and returns the exit code.
pub fn run(args: &[OsString]) -> u8 {
    let usage = |cause: &str| {
        logging::say(&format!("Error: {cause}\nFor usage information: z3 -h\n"));
        BAD_COMMAND_LINE
    };
    let (started, it) = match parse(args) {
        Ok(it) => (Instant::now(), it),
        Err(cause) => return usage(&cause),
    };
    if let Some(message) = it.message {
        return print(&message, 0);
    }
    let (name, input): (String, Box<dyn Read + Send>) = match it.file {
        Some(_) if it.reads_stdin => return usage("using standard input to read formula."),
        None if it.reads_stdin => ("<stdin>".into(), Box::new(std::io::stdin())),
        None => return usage("input file was not specified."),
        Some(path) => match std::fs::File::open(&path) {
            Ok(file) => (path.display().to_string(), Box::new(file)),
            Err(_) => {
                logging::say(&format!("(error \"failed to open file '{}'\")\n", path.display()));
                return NO_FILE;
            }
        },
    };
    // Some clients read both streams as one, so there is no word but the replies unless it is asked for.
    if it.verbosity > 0 {
        logging::start(1);
    }
    if it.seconds > 0 {
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_secs(it.seconds));
            let _replies = std::io::stdout().lock();
            std::process::exit(print("timeout", 0).into())
        });
    }
    let limit = usize::try_from(it.megabytes.saturating_mul(1 << 20)).ok().filter(|&bytes| bytes > 0);
    let options = Options { memory: memory::enforce(limit), ..Options::default() };
    let solving = SolveOptions { protocol: Protocol::Z3 { parameters: it.parameters }, ..SolveOptions::default() };
    match groundswell_engine::solve(&name, Script::Stream(input), &options, &solving, &mut std::io::stdout()) {
        Ok(solved) => {
            let code = if solved.errors > 0 { HAD_ERRORS } else { 0 };
            if it.statistics { print(&statistics(&solved.stats, started.elapsed()), code) } else { code }
        }
        Err(error) => Failure::from(error).report().min(HAD_ERRORS),
    }
}

fn statistics(stats: &Stats, total: Duration) -> String {
    let peak = system::resident().map_or(0.0, |resident| resident.peak as f64 / f64::from(1 << 20));
    let (instances, time, total) =
        (stats.instances, stats.checking.unwrap_or_default().as_secs_f64(), total.as_secs_f64());
    format!("(:instances  {instances}\n :max-memory {peak:.2}\n :time       {time:.2}\n :total-time {total:.2})")
}

fn print(line: &str, code: u8) -> u8 {
    writeln!(std::io::stdout(), "{line}").map_or(HAD_ERRORS, |()| code)
}
