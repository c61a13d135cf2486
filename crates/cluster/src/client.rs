//! Submits a job to the scheduler, and waits for it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ballista_core::serde::protobuf::execute_query_params::Query;
use ballista_core::serde::protobuf::execute_query_result::Result as Submission;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_core::serde::protobuf::scheduler_grpc_client::SchedulerGrpcClient;
use ballista_core::serde::protobuf::{CancelJobParams, ExecuteQueryParams, GetJobStatusParams};
use datafusion_proto::physical_plan::AsExecutionPlan;
use datafusion_proto::protobuf::PhysicalPlanNode;
use groundswell_executor::shards::{Part, Work, Workers, WorkersError};
use groundswell_logic::Pool;
use tokio::runtime::Runtime;
use tonic::transport::Channel;

use crate::function::{self, Codec};
use crate::{failed, job, receipt, runtime};

const FIRST_REPLY: Duration = Duration::from_secs(5);
const LATER_REPLY: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(50);
/// Shared storage may go on saying for this long that a new file is not there.
const STORAGE_LAG: Duration = Duration::from_secs(60);

pub struct Client {
    runtime: Runtime,
    address: String,
    scheduler: SchedulerGrpcClient<Channel>,
    /// How long to wait for a worker to take a job.
    patience: Duration,
    stop: Arc<AtomicBool>,
}

/// The reply to a request, or the deepest cause of there being none.
async fn ask<T, E: std::error::Error>(
    limit: Duration,
    request: impl Future<Output = Result<T, E>>,
) -> Result<T, String> {
    let reply = tokio::time::timeout(limit, request).await.map_err(|_| format!("no reply in {} s", limit.as_secs()))?;
    reply.map_err(|error| {
        let deepest = std::iter::successors(error.source(), |cause| cause.source()).last();
        deepest.map_or_else(|| error.to_string(), ToString::to_string)
    })
}

impl Client {
    /// Fails at once unless a scheduler answers.
    pub fn connect(host: &str, port: u16, patience: Duration, stop: Arc<AtomicBool>) -> Result<Self, WorkersError> {
        let (runtime, address) = (runtime()?, format!("{host}:{port}"));
        let greet = async {
            let mut scheduler = ask(FIRST_REPLY, SchedulerGrpcClient::connect(format!("http://{address}"))).await?;
            ask(FIRST_REPLY, scheduler.get_job_status(GetJobStatusParams { job_id: String::new() })).await?;
            Ok::<_, String>(scheduler)
        };
        match runtime.block_on(greet) {
            Ok(scheduler) => Ok(Self { runtime, address, scheduler, patience, stop }),
            Err(cause) => {
                // A name that is still being looked up must not be waited for.
                runtime.shutdown_background();
                Err(failed(format_args!("cannot reach a scheduler at {address}"))(cause))
            }
        }
    }

    fn lost(&self, cause: String) -> WorkersError {
        failed(format_args!("lost the scheduler at {}", self.address))(cause)
    }

    async fn submit(&self, folder: &Path, parts: u32) -> Result<String, WorkersError> {
        let name = folder.to_str().ok_or_else(|| failed(folder.display())("a cluster needs a path in UTF-8"))?;
        let (codec, mut bytes) = (Codec::new(None), Vec::new());
        let plan = codec.plan(name, parts).and_then(|plan| PhysicalPlanNode::try_from_physical_plan(plan, &codec));
        plan.and_then(|plan| plan.try_encode(&mut bytes)).map_err(failed("cannot encode the plan"))?;
        let id = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let query = Some(Query::PhysicalPlan(bytes));
        let mut request = tonic::Request::new(ExecuteQueryParams {
            query,
            settings: Vec::new(),
            session_id: id.clone(),
            operation_id: id,
        });
        ballista_core::version::insert_version_header(request.metadata_mut());
        let reply =
            ask(LATER_REPLY, self.scheduler.clone().execute_query(request)).await.map_err(|cause| self.lost(cause))?;
        match reply.into_inner().result {
            Some(Submission::Success(job)) => Ok(job.job_id),
            other => Err(failed("the scheduler refuses the job, and may not be Groundswell's")(format!("{other:?}"))),
        }
    }

    async fn wait(&self, job_id: &str, folder: &Path) -> Result<(), WorkersError> {
        let (started, mut scheduler) = (Instant::now(), self.scheduler.clone());
        while !self.stop.load(Ordering::Relaxed) {
            let request = scheduler.get_job_status(GetJobStatusParams { job_id: job_id.into() });
            let reply = ask(LATER_REPLY, request).await.map_err(|cause| self.lost(cause))?;
            match reply.into_inner().status.and_then(|status| status.status) {
                Some(Status::Successful(_)) => return Ok(()),
                Some(Status::Failed(job)) => return Err(failed("the job has failed")(function::cause(&job.error))),
                None if started.elapsed() > FIRST_REPLY => return Err(self.lost("it no longer knows the job".into())),
                _ if started.elapsed() > self.patience && !receipt::taken(folder).exists() => {
                    let (address, seconds) = (&self.address, self.patience.as_secs_f64());
                    return Err(WorkersError::Failed(format!(
                        "no worker has taken the job in {seconds} s (--cluster-wait); \
                         start one with `groundswell worker --scheduler {address}`"
                    )));
                }
                _ => tokio::time::sleep(POLL).await,
            }
        }
        Err(WorkersError::Stopped)
    }

    async fn run(&self, folder: &Path, parts: u32) -> Result<(), WorkersError> {
        let job_id = self.submit(folder, parts).await?;
        let result = self.wait(&job_id, folder).await;
        if result.is_err() {
            // The failure that led here is the one to report.
            let _ = ask(FIRST_REPLY / 10, self.scheduler.clone().cancel_job(CancelJobParams { job_id })).await;
        }
        result
    }
}

impl Workers for Client {
    fn write(&self, pool: &Pool, work: &Work, folder: &Path) -> Result<Vec<Part>, WorkersError> {
        let folder = &std::path::absolute(folder).map_err(failed(folder.display()))?;
        job::stage(pool, work, folder)?;
        tracing::info!("staged the job in {}", folder.display());
        if let Err(error) = self.runtime.block_on(self.run(folder, work.parts)) {
            let reported = (0..work.parts).find_map(|part| receipt::read(folder, part)?.err());
            return Err(reported.unwrap_or(error));
        }
        let deadline = Instant::now() + STORAGE_LAG;
        let receipt = |part| loop {
            match receipt::read(folder, part) {
                Some(receipt) => return receipt,
                None if Instant::now() < deadline => std::thread::sleep(POLL),
                None => return Err(failed(folder.display())(format_args!("part {part} has not arrived"))),
            }
        };
        (0..work.parts).map(receipt).collect()
    }
}
