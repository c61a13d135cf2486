//! A running solver. Each of its three pipes has a thread, so no pipe can fill up while we wait on
//! another, and the caller only ever waits on a queue, where it can be stopped.
//!
//! An error may mean that the solver dropped an assertion, so after one nothing that it says is used.

use std::io::{self, Read, Write};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::group::Group;
use super::replies::replies;
use super::{Failure, Program, excerpt, syntax};

/// Between these two commands, a solver's complaints are harmless. Only settings may stand there.
pub const LENIENT: &str = "(echo \"groundswell: settings\")\n";
pub const STRICT: &str = "(echo \"groundswell: script\")\n";

const CHUNK_BYTES: usize = 1 << 16;
/// How far grounding may run ahead of the solver.
const MAX_CHUNKS_IN_FLIGHT: usize = 64;
const STDERR_BYTES: usize = 400;
const POLL: Duration = Duration::from_millis(20);
/// How many polls to wait for the last words of a solver that has ended or stopped reading.
const LAST_WORDS: u32 = 25;

enum Event {
    Reply(String),
    /// A chunk has gone into the pipe.
    Written,
    InputClosed,
    OutputClosed,
}

pub struct Process {
    group: Group,
    chunk: Vec<u8>,
    chunks: Sender<Vec<u8>>,
    in_flight: usize,
    events: Receiver<Event>,
    stderr: Receiver<Vec<u8>>,
    stop: Arc<AtomicBool>,
    answer: Option<String>,
    awaits_reply: bool,
    is_lenient: bool,
    is_deaf: bool,
    failure: Option<Failure>,
}

impl Process {
    /// Every wait ends soon after `stop` is set.
    pub fn start(program: &Program, stop: Arc<AtomicBool>) -> Result<Self, Failure> {
        let cannot_start = |error: io::Error| Failure::Start(error.to_string());
        let mut command = program.command().map_err(cannot_start)?;
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut group = Group::spawn(&mut command).map_err(cannot_start)?;
        let child = &mut group.child;
        let (Some(mut input), Some(output), Some(errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        let ((chunks, queue), (last_errors, stderr)) = (mpsc::channel::<Vec<u8>>(), mpsc::channel());
        let (heard, events) = mpsc::sync_channel(4 * MAX_CHUNKS_IN_FLIGHT);
        let written = heard.clone();
        let write = move || {
            queue.iter().try_for_each(|chunk| {
                written.send(if input.write_all(&chunk).is_ok() { Event::Written } else { Event::InputClosed })
            })
        };
        let read =
            move || replies(output).map(Event::Reply).chain([Event::OutputClosed]).try_for_each(|e| heard.send(e));
        thread::Builder::new().spawn(write).map_err(cannot_start)?;
        thread::Builder::new().spawn(read).map_err(cannot_start)?;
        thread::Builder::new().spawn(move || last_errors.send(tail(errors))).map_err(cannot_start)?;
        let (chunk, in_flight, answer, awaits_reply, is_lenient, is_deaf, failure) = Default::default();
        Ok(Self {
            group,
            chunk,
            chunks,
            in_flight,
            events,
            stderr,
            stop,
            answer,
            awaits_reply,
            is_lenient,
            is_deaf,
            failure,
        })
    }

    /// Why a write failed. It stays the result of every later call.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// Sends what has been written, whose last command alone has a reply, and waits for that reply.
    pub fn reply(&mut self) -> Result<String, Failure> {
        self.awaits_reply = true;
        self.send();
        self.wait(|process| process.in_flight == 0 && process.answer.is_some())?;
        self.awaits_reply = false;
        Ok(self.answer.take().unwrap_or_default())
    }

    fn send(&mut self) {
        if !self.chunk.is_empty() && self.chunks.send(std::mem::take(&mut self.chunk)).is_ok() {
            self.in_flight += 1;
        }
    }

    /// Takes the events that have come, and waits for more until `is_done`.
    fn wait(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), Failure> {
        let mut silent_polls = 0;
        while self.failure.is_none() {
            let is_done = is_done(self);
            self.failure = match self.events.recv_timeout(if is_done { Duration::ZERO } else { POLL }) {
                Ok(Event::OutputClosed) | Err(_) if is_done && self.awaits_reply => return Ok(()),
                _ if self.stop.load(Ordering::Relaxed) => Some(Failure::Stopped),
                Ok(Event::Reply(reply)) => self.take(reply).err(),
                Ok(Event::Written) => {
                    self.in_flight -= 1;
                    None
                }
                Ok(Event::InputClosed) => {
                    self.is_deaf = true;
                    None
                }
                // The last write may not have been reported yet.
                Ok(Event::OutputClosed) if self.answer.is_some() => None,
                Ok(Event::OutputClosed) | Err(RecvTimeoutError::Disconnected) => Some(self.ended()),
                Err(RecvTimeoutError::Timeout) if is_done => return Ok(()),
                // A process that the solver started may keep its output open.
                Err(RecvTimeoutError::Timeout) => {
                    silent_polls += u32::from(self.is_deaf || !matches!(self.group.child.try_wait(), Ok(None)));
                    (silent_polls > LAST_WORDS).then(|| self.ended())
                }
            };
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn take(&mut self, reply: String) -> Result<(), Failure> {
        let echoes = |command| syntax::tokens(command).nth(2).map(syntax::string) == Some(reply.replace('"', ""));
        // A core or a list of assumptions may start with a symbol named `error`, but holds no bare string.
        let start: Vec<&str> = syntax::tokens(&reply).take(3).collect();
        let is_error = matches!(start[..], ["(", "error", message] if message.starts_with('"'));
        let message = || {
            let text = reply.split_once("error").map_or("", |parts| parts.1);
            excerpt(&syntax::string(text.trim_end_matches(')').trim()))
        };
        match reply.as_str() {
            "success" => {}
            _ if !reply.starts_with('(') && (echoes(LENIENT) || echoes(STRICT)) => self.is_lenient = echoes(LENIENT),
            "unsupported" if self.is_lenient => tracing::info!("the solver does not know an option or the logic"),
            _ if is_error && self.is_lenient => tracing::warn!("the solver refuses a setting: {}", message()),
            _ if is_error => return Err(Failure::Error(message())),
            _ if self.is_lenient || !self.awaits_reply || self.answer.is_some() => {
                return Err(Failure::unexpected(&reply));
            }
            _ => self.answer = Some(reply),
        }
        Ok(())
    }

    fn ended(&mut self) -> Failure {
        let status = self.group.end().map_or_else(|error| error.to_string(), |status| status.to_string());
        let stderr = self.stderr.recv_timeout(POLL * LAST_WORDS).unwrap_or_default();
        Failure::Ended { status, stderr: excerpt(&String::from_utf8_lossy(&stderr)) }
    }
}

impl Write for Process {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The end of the latest write is held back, so a reply cannot come before it is awaited.
        if self.chunk.len() >= CHUNK_BYTES {
            self.flush()?;
        }
        let count = bytes.len().min(CHUNK_BYTES);
        self.chunk.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send();
        self.wait(|process| process.in_flight <= MAX_CHUNKS_IN_FLIGHT).map_err(io::Error::other)
    }
}

/// The last bytes of a pipe, once it has ended.
fn tail(mut pipe: impl Read) -> Vec<u8> {
    let (mut kept, mut buffer) = (Vec::new(), [0; 8192]);
    while let Ok(count @ 1..) = pipe.read(&mut buffer) {
        kept.extend_from_slice(&buffer[..count]);
        kept.drain(..kept.len().saturating_sub(STDERR_BYTES));
    }
    kept
}
