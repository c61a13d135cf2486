"""Past memory and past one machine: limits against none, and a loopback cluster against one process."""

import contextlib
import hashlib
import json
import shlex
import subprocess

from harness.bench import Contender
from harness.cases import Case
from harness.process import measure
from harness.report import Summary

GRAPH = Case("triangles", 5_000_000, 100, degree=10)
PAIRS = """(declare-fun r (Int Int) Bool)
(assert (forall ((x Int) (y Int)) (=> (and (<= 1 x {0}) (<= 1 y {0}) (< x y)) (or (r x y) (r y x)))))
(check-sat)
"""
NESTED = """(declare-fun edge (Int Int) Bool)
(declare-fun chosen (Int) Bool)
(assert (forall ((x Int)) (=> (<= 1 x {0}) (or (chosen x) (exists ((y Int)) (and (edge y x) (chosen y)))))))
(check-sat)
"""
# The reader at the end of the pipe, and the nodes whose pairs are streamed to it.
STREAMS = [
    ("wc -l", 20_000),
    ("(sleep 10; wc -l)", 20_000),
    ("wc -l", 44_722),
]


def add_arguments(parser):
    parser.add_argument(
        "--cluster-binary",
        metavar="PATH",
        help="a binary built with --features cluster; without one, the cluster is left out",
    )


def run(bench):
    if bench.selects("stream"):
        yield streams(bench)
    if bench.selects("spill"):
        yield from spills(bench)
    if bench.selects("compress"):
        yield compression(bench)
    if bench.selects("cluster") and bench.options.cluster_binary:
        yield cluster(bench)


def write(bench, text):
    path = bench.directory() / "script.smt2"
    path.write_text(text)
    return path


def cell(run):
    return f"{run.seconds:.1f} s, {run.peak / 1e6:.0f} MB"


def digest(*paths):
    total = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: total)
    return total.hexdigest()


def streams(bench):
    lines, failures = [], []
    for reader, nodes in STREAMS:
        nodes, reader = (100, reader.replace("10", "0")) if bench.options.quick else (nodes, reader)
        script, count = write(bench, PAIRS.format(nodes)), nodes * (nodes - 1) // 2
        command = shlex.join(map(str, [bench.tools.groundswell, "ground", script, "--memory-limit=256M"]))
        run = measure(["/bin/sh", "-c", f"{command} | {reader}"], script.with_name("count"), bench.options.timeout)
        # The logic, the declaration and the check are lines too.
        if run.code != 0 or int(run.stdout.read_text()) != count + 3:
            failures.append(f"{count} instances: {run.complaint()}")
        lines.append([f"{count:,}", f"`{reader}`", cell(run)])
    return Summary("streaming under 256M", ["instances", "reader", "time and memory"], lines, failures)


def spills(bench):
    """The rows come at the end, as the graph is removed once one is yielded."""
    quick, rows = bench.options.quick, []
    triangles = GRAPH.generate(bench, "smt2", "--facts=parquet", quick=quick)
    nested = write(bench, NESTED.format(GRAPH.tiny if quick else GRAPH.size))
    for name, script in ("triangles", triangles), ("nested", nested):
        arguments = ["ground", script, f"--table=edge={triangles.with_name('edge.parquet')}"]
        limits = [Contender("groundswell", [*arguments, f"--memory-limit={size}"], size) for size in ("1G", "256M")]
        row = bench.race(name, [*limits, Contender("groundswell", arguments, "no limit")])
        row.agree({label: digest(path) for label, path in row.outputs().items()}, "same bytes")
        rows.append(row)
    yield from rows


def compression(bench):
    script, lines, failures = write(bench, PAIRS.format(100 if bench.options.quick else 10_000)), [], []
    for name in "out.smt2", "out.smt2.zst", "out.smt2.gz":
        output = script.with_name(name)
        run = bench.run("groundswell", "ground", script, "-o", output)
        if run.code == 0:
            lines.append([f"`{name}`", f"{output.stat().st_size / 1e6:.0f} MB", cell(run)])
        else:
            failures.append(f"{name}: {run.complaint()}")
    return Summary("compression", ["output", "size", "time and memory"], lines, failures)


@contextlib.contextmanager
def server(*command):
    """Run a scheduler or a worker, and give the address that it announces."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            yield process.stderr.readline().split()[-1]
        finally:
            process.terminate()


def cluster(bench):
    binary, quick, lines, failures = bench.options.cluster_binary, bench.options.quick, [], []
    graph = Case("triangles", 1_000_000, 100, degree=10).generate(bench, "smt2", "--facts=parquet", quick=quick)
    jobs = {
        "3 pairs": [write(bench, PAIRS.format(3))],
        "199,990,000 pairs": [write(bench, PAIRS.format(100 if quick else 20_000))],
        "triangles in 10 M edges": [graph, f"--table=edge={graph.with_name('edge.parquet')}"],
    }
    with contextlib.ExitStack() as servers:
        address = servers.enter_context(server(binary, "scheduler", "--bind=127.0.0.1:0"))
        for _ in range(2):
            servers.enter_context(server(binary, "worker", f"--scheduler={address}", "--threads=1"))
        for name, arguments in jobs.items():
            times, digests = [], set()
            for flags in [], [f"--cluster={address}"]:
                folder = bench.directory() / "out.zst"
                command = [binary, "ground", *arguments, "--shards=32", "-o", folder, *flags]
                run = measure(command, folder.with_name("stdout"), bench.options.timeout)
                times.append(f"{run.seconds:.2f} s")
                if run.code != 0:
                    failures.append(f"{name}: {run.complaint()}")
                    continue
                files = json.loads((folder / "manifest.json").read_text())["files"]
                digests.add(digest(*(folder / file["name"] for file in files)))
            if len(digests) > 1:
                failures.append(f"{name}: the parts differ")
            lines.append([name, *times, "same bytes" if len(digests) == 1 else "**FAILED**"])
    return Summary("32 compressed shards", ["job", "one process", "two workers", "agreement"], lines, failures)
