//! Starts Ballista's scheduler.

use std::net::SocketAddr;
use std::sync::Arc;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::SchedulerConfig;
use ballista_scheduler::scheduler_process::{create_scheduler, start_grpc_service_with_listener};
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use groundswell_executor::shards::WorkersError;

use crate::function::Codec;
use crate::{failed, runtime};

/// Serves until the process ends. A worker that is silent for `timeout` seconds is lost, and jobs
/// fail once there has been none for as long again. A busy worker speaks every five seconds.
pub fn run_scheduler(bind: SocketAddr, timeout: u64, announce: impl FnOnce(SocketAddr)) -> Result<(), WorkersError> {
    runtime()?.block_on(async {
        let listener =
            tokio::net::TcpListener::bind(bind).await.and_then(|listener| Ok((listener.local_addr()?, listener)));
        let (address, listener) = listener.map_err(failed(format_args!("cannot listen on {bind}")))?;
        let config = SchedulerConfig {
            external_host: address.ip().to_string(),
            bind_host: address.ip().to_string(),
            bind_port: address.port(),
            // Workers ask for tasks, and so need no port of their own.
            scheduling_policy: TaskSchedulingPolicy::PullStaged,
            executor_timeout_seconds: timeout,
            expire_dead_executor_interval_seconds: 1,
            no_executors_grace_period_seconds: timeout,
            override_physical_codec: Some(Arc::new(Codec::new(None))),
            ..SchedulerConfig::default()
        };
        let serve = async {
            let cluster = BallistaCluster::new_from_config(&config).await?;
            let scheduler = create_scheduler::<LogicalPlanNode, PhysicalPlanNode>(cluster, Arc::new(config)).await?;
            announce(address);
            start_grpc_service_with_listener(listener, scheduler).await
        };
        serve.await.map_err(failed("the scheduler has stopped"))
    })
}
