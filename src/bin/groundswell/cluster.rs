//! The `scheduler` and `worker` commands, which work only in a build with the `cluster` feature.

use std::net::SocketAddr;
use std::num::NonZeroU16;
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
#[cfg(feature = "cluster")]
use groundswell_engine::Error;
use groundswell_engine::{Options, Workers};

use crate::failure::Failure;
#[cfg(feature = "cluster")]
use crate::logging::say;

const DEFAULT_ADDRESS: &str = "127.0.0.1:50050";

#[derive(Args)]
pub struct Scheduler {
    /// Listen here; port 0 picks a free one. The port has no authentication
    #[arg(long, value_name = "IP:PORT", default_value = DEFAULT_ADDRESS)]
    bind: SocketAddr,
    /// Give a worker's parts to others once it has been silent this long
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = clap::value_parser!(u64).range(8..=86_400))]
    worker_timeout: u64,
}

#[derive(Args)]
pub struct Worker {
    /// The scheduler to take parts from
    #[arg(long, value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    scheduler: Address,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    #[command(flatten)]
    memory: crate::memory::Limit,
}

/// Where a scheduler listens.
#[derive(Clone)]
#[cfg_attr(not(feature = "cluster"), expect(dead_code))]
pub struct Address {
    host: String,
    port: u16,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_name =
            |host: &str| !host.is_empty() && host.bytes().all(|b| b.is_ascii_alphanumeric() || b"-._".contains(&b));
        let (host, port) = text.rsplit_once(':').unwrap_or_default();
        match port.parse() {
            Ok(port) if is_name(host) || text.parse::<SocketAddr>().is_ok() => Ok(Self { host: host.into(), port }),
            _ => Err("expected a host and a port, such as 127.0.0.1:50050"),
        }
    }
}

#[cfg(feature = "cluster")]
pub fn scheduler(args: Scheduler) -> Result<(), Failure> {
    if !args.bind.ip().is_loopback() {
        tracing::warn!("the port has no authentication: whoever reaches it can read and write files as the workers");
    }
    let announce = |address| say(&format!("listening on {address}\n"));
    Ok(groundswell_cluster::run_scheduler(args.bind, args.worker_timeout, announce).map_err(Error::from)?)
}

#[cfg(feature = "cluster")]
pub fn worker(Worker { scheduler: Address { host, port }, threads, memory }: Worker) -> Result<(), Failure> {
    let threads = threads.map_or(Options::default().threads, |threads| threads.get().into());
    let announce = || say(&format!("working for {host}:{port}\n"));
    Ok(groundswell_cluster::run_worker(&host, port, threads, memory.enforce(), announce).map_err(Error::from)?)
}

#[cfg(feature = "cluster")]
pub fn connect(address: &Address, wait: Duration, options: &Options) -> Result<Box<dyn Workers>, Failure> {
    let client = groundswell_cluster::Client::connect(&address.host, address.port, wait, options.stop.clone());
    Ok(Box::new(client.map_err(Error::from)?))
}

#[cfg(not(feature = "cluster"))]
fn missing<T>() -> Result<T, Failure> {
    Err(Failure::usage("this build cannot use a cluster; install Groundswell with `--features cluster`".into()))
}

#[cfg(not(feature = "cluster"))]
pub fn scheduler(_: Scheduler) -> Result<(), Failure> {
    missing()
}

#[cfg(not(feature = "cluster"))]
pub fn worker(_: Worker) -> Result<(), Failure> {
    missing()
}

#[cfg(not(feature = "cluster"))]
pub fn connect(_: &Address, _: Duration, _: &Options) -> Result<Box<dyn Workers>, Failure> {
    missing()
}
