//! A real scheduler and real workers, as processes on loopback.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::time::Duration;

use super::shards::{sharded, texts};
use super::{DECLARATIONS, Graph, assertions, names, pairs};
use crate::common::{Files, Run, binary, run};

/// Killed when dropped, with what it would leave in its temporary folder.
struct Server(Child, #[expect(dead_code)] Files);

impl Server {
    /// The server, and the last word of the line with which it says that it is up.
    fn start(args: &[&str]) -> (Self, String) {
        let files = Files::default();
        let mut child = binary().args(args).env("TMPDIR", files.path("")).stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let server = Self(child, files);
        assert!(line.contains(" 127.0.0.1:") && !line.contains("error"), "{line}");
        (server, line.rsplit(' ').next().unwrap().to_owned())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Cluster {
    pub address: String,
    workers: Vec<Server>,
    scheduler: Option<Server>,
}

impl Cluster {
    pub fn start(workers: usize) -> Self {
        let (scheduler, address) = Server::start(&["scheduler", "--bind", "127.0.0.1:0", "--worker-timeout", "10"]);
        // The workers differ, as the parts must not depend on who writes them.
        let kinds = [["--threads", "1"], ["--memory-limit", "256K"]].into_iter().cycle().take(workers);
        let workers =
            kinds.map(|[flag, value]| Server::start(&["worker", "--scheduler", &address, flag, value]).0).collect();
        Self { address, workers, scheduler: Some(scheduler) }
    }

    /// Grounds a script into `folder`, and calls `disturb` once some of its parts are written.
    fn disturbed(&mut self, script: &str, folder: &str, disturb: impl FnOnce(&mut Self)) -> Run {
        let address = self.address.clone();
        let parts = || {
            names(folder)
                .iter()
                .flat_map(|staging| names(&format!("{folder}/{staging}")))
                .filter(|name| name.contains("part"))
                .count()
        };
        std::thread::scope(|scope| {
            let client =
                scope.spawn(|| run(&["ground", "--cluster", &address, "--shards", "60", "-o", folder], script));
            while parts() < 10 {
                assert!(!client.is_finished(), "{:?}", client.join());
                std::thread::sleep(Duration::from_millis(2));
            }
            disturb(self);
            assert!(parts() < 60, "the job was done before it was disturbed");
            client.join().unwrap()
        })
    }
}

#[test]
fn workers_write_the_parts_that_a_local_run_does() {
    let (cluster, graph, files) = (Cluster::start(2), Graph::new(2000, 20_000, 300), Files::default());
    let table = graph.flag(&files);
    for (script, expected) in graph.cases() {
        let texts = sharded(&script, "6", &[&table, "--cluster", &cluster.address]);
        assert!(assertions(&texts.concat()) == expected, "{script}");
        assert!(texts == sharded(&script, "6", &[&table]), "{script}");
    }
}

#[test]
fn relations_that_many_steps_share_reach_the_workers() {
    let level = |n| {
        format!(
            "(define-fun d{} ((x Int)) Bool (exists ((y Int) (z Int)) (and (d{n} y) (d{n} z) (edge y x) (edge z x))))",
            n + 1
        )
    };
    let script = format!(
        "{DECLARATIONS} (define-fun d0 ((x Int)) Bool (exists ((y Int)) (edge x y))) {}
         (assert (forall ((x Int)) (=> (d6 x) (p x x))))",
        (0..6).map(level).collect::<String>()
    );
    let (cluster, files) = (Cluster::start(1), Files::default());
    let table = format!(
        "--table=edge={}",
        files.write("path.csv", (0..9).map(|x| format!("{x},{}\n", x + 1)).collect::<String>())
    );
    let texts = sharded(&script, "2", &[&table, "--cluster", &cluster.address]);
    assert_eq!(assertions(&texts.concat()), (6..10).map(|x| format!("(assert (p {x} {x}))")).collect::<Vec<_>>());
}

#[test]
fn the_parts_of_a_killed_worker_are_written_once_by_the_other() {
    let (mut cluster, files, script) = (Cluster::start(2), Files::default(), pairs(2000));
    cluster.disturbed(&script, &files.path("out"), |cluster| drop(cluster.workers.pop())).success();
    let texts = texts(&files.path("out"));
    assert_eq!(texts[1..61].iter().map(|part| part.lines().count()).sum::<usize>(), 2000 * 1999 / 2);
    assert!(texts == sharded(&script, "60", &[]));
}

#[test]
fn with_every_worker_or_the_scheduler_killed_the_run_fails_and_leaves_no_manifest() {
    let fails = |disturb: fn(&mut Cluster), cause: &str| {
        let files = Files::default();
        let message = Cluster::start(1).disturbed(&pairs(2000), &files.path("out"), disturb).failure(1);
        assert!(message.contains(cause), "{message}");
        assert_eq!(names(&files.path("")), [""; 0]);
    };
    fails(|cluster| cluster.workers.clear(), "were lost");
    fails(|cluster| cluster.scheduler = None, "lost the scheduler at 127.0.0.1:");
}

#[test]
fn a_limit_on_a_worker_is_reported_as_a_local_one_is() {
    // The planner takes each x to have few ys.
    let script = "(declare-fun p (Int Int) Bool)\n(assert (forall ((x Int) (y Int)) (=> (and (<= 1 x 2) (<= 1 y (* x x x x x x x x x x x x x x x x))) (p x y))))";
    let (cluster, files) = (Cluster::start(1), Files::default());
    let flags = ["ground", "--max-instances", "30000", "--shards", "2", "-o", &files.path("out")];
    let message = run(&[&flags[..], &["--cluster", &cluster.address]].concat(), script).failure(3);
    assert_eq!(message, run(&flags, script).failure(3));
    assert!(message.contains("<stdin>:2:1: there are more than 30000 instances"), "{message}");
}

#[test]
fn a_missing_scheduler_or_worker_is_a_clear_error() {
    let files = Files::default();
    let ground = |address: &str| {
        let flags =
            ["ground", "--cluster", address, "--cluster-wait", "0.5", "--shards", "2", "-o", &files.path("out")];
        run(&flags, &pairs(10)).failure(1)
    };
    assert!(ground(&Cluster::start(0).address).contains("no worker has taken the job"));
    // First something that listens and never answers, and then nothing.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let unreachable = format!("cannot reach a scheduler at {address}");
    assert!(ground(&address).contains(&unreachable));
    assert!(run(&["scheduler", "--bind", &address], "").failure(1).contains("cannot listen on"));
    drop(listener);
    assert!(ground(&address).contains(&unreachable));
    assert!(run(&["worker", "--scheduler", &address], "").failure(1).contains(&unreachable));
    assert_eq!(names(&files.path("")), [""; 0]);
}
