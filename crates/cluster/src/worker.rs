//! Starts a Ballista executor, and writes the parts that it is dealt, one at a time on all threads.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use groundswell_columns::memory::{Memory, system};
use groundswell_columns::unfinished::Unfinished;
use groundswell_executor::shards::{Shard, WorkersError, Writer};
use groundswell_executor::{Error, Executor};

use crate::function::Codec;
use crate::receipt::{self, Receipt};
use crate::{Client, failed, job, runtime};

/// How often to see whether the client still wants the job.
const PATROL: Duration = Duration::from_millis(500);

pub(crate) struct Worker {
    threads: usize,
    memory: Arc<Memory>,
    /// The latest job, whose tables and derived relations serve all its parts.
    job: Arc<Mutex<Option<Job>>>,
}

struct Job {
    folder: PathBuf,
    writer: Writer,
    executor: Executor,
    /// Set once the job's files are gone.
    is_over: Arc<AtomicBool>,
}

/// Serves until the process ends. The scheduler must be there at the start, and may be restarted later.
pub fn run_worker(
    host: &str,
    port: u16,
    threads: usize,
    memory: Arc<Memory>,
    announce: impl FnOnce(),
) -> Result<(), WorkersError> {
    drop(Client::connect(host, port, Duration::ZERO, Arc::default())?);
    let spills = system::spill_folder();
    let folder = Unfinished::folder_in(spills).map_err(failed(format_args!("cannot write in {}", spills.display())))?;
    let worker = Arc::new(Worker { threads, memory, job: Arc::default() });
    let config = ExecutorProcessConfig {
        scheduler_host: host.into(),
        scheduler_port: port,
        task_scheduling_policy: TaskSchedulingPolicy::PullStaged,
        vcores: 1,
        work_dir: Some(folder.path().to_string_lossy().into()),
        // No rows pass between workers, so nothing listens.
        external_host: Some("127.0.0.1".into()),
        port: 0,
        grpc_port: 0,
        override_arrow_flight_service: Some(Arc::new(|_, _, _, _| tokio::spawn(std::future::pending()))),
        override_physical_codec: Some(Arc::new(Codec::new(Some(worker)))),
        ..ExecutorProcessConfig::default()
    };
    announce();
    runtime()?.block_on(start_executor_process(Arc::new(config))).map_err(failed("the worker has stopped"))
}

impl Worker {
    pub fn write_part(&self, folder: &Path, part: u32) -> Result<(), WorkersError> {
        // Ballista deals again even the parts that a lost worker had finished.
        if matches!(receipt::read(folder, part), Some(Ok(_))) {
            return Ok(());
        }
        let receipt = groundswell_logic::grow(|| self.write(folder, part));
        let written = receipt::write(folder, part, &receipt);
        receipt.and(written.map_err(failed(format_args!("a worker cannot write in {}", folder.display()))))
    }

    fn write(&self, folder: &Path, part: u32) -> Receipt {
        let mut latest = self.job.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest.take().filter(|job| job.folder == folder);
        let Job { writer, executor, .. } = latest.insert(known.map_or_else(|| self.load(folder), Ok)?);
        tracing::info!("writing part {part} in {}", folder.display());
        let written = writer.write(executor, part, folder, |_, _| {}).map_err(|failure| match failure.error {
            Error::Stopped => WorkersError::Stopped,
            error @ Error::Write(_) => WorkersError::Failed(format!("on a worker, {error}")),
            error => WorkersError::Limit(format!("{}: {error}", failure.place)),
        })?;
        // Shared storage may report a failed write only now, and this machine may be the next to go.
        let path = folder.join(Shard::Part(part).name(writer.work().compression));
        let synced = File::options().write(true).open(&path).and_then(|file| file.sync_all());
        synced.map(|()| written).map_err(failed(format_args!("a worker cannot write {}", path.display())))
    }

    fn load(&self, folder: &Path) -> Result<Job, WorkersError> {
        if job::path(folder).exists() {
            // If this fails, so does the part.
            let _ = fs::write(receipt::taken(folder), "");
        }
        let (pool, work) = job::load(folder, &self.memory, self.threads)?;
        let mut executor = Executor::new(self.threads, self.memory.clone(), work.max_held_rows, Arc::default());
        let is_over = Arc::new(AtomicBool::new(false));
        executor.stop_on(is_over.clone());
        let (path, flag, latest) = (job::path(folder), is_over.clone(), self.job.clone());
        // The client removes its files however it ends, and Ballista cannot stop a task that a worker asked for.
        std::thread::spawn(move || {
            while path.try_exists().unwrap_or(true) {
                std::thread::sleep(PATROL);
                if Arc::strong_count(&flag) == 1 {
                    return;
                }
            }
            flag.store(true, Ordering::Relaxed);
            latest.lock().unwrap_or_else(PoisonError::into_inner).take_if(|job| job.is_over.load(Ordering::Relaxed));
        });
        Ok(Job { folder: folder.into(), writer: Writer::new(Arc::new(pool), work), executor, is_over })
    }
}

impl std::fmt::Debug for Worker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Worker").field("threads", &self.threads).finish_non_exhaustive()
    }
}
