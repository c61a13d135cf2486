"""The command line of `benches/run`."""

import argparse
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import suites

from . import report, tools
from .bench import Bench


def positive(kind):
    def number(text):
        value = kind(text)
        if not 0 < value < float("inf"):
            raise argparse.ArgumentTypeError("must be positive")
        return value

    return number


def peer_list(text):
    names = [] if text == "none" else text.split(",")
    for name in names:
        if name not in tools.PEERS:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(tools.PEERS)}")
    return names


def make_parser(available):
    listing = [f"  {name:10}{suite.__doc__.splitlines()[0]}" for name, suite in available.items()]
    parser = argparse.ArgumentParser(
        description="Time Groundswell beside its peers, and check that the results agree.",
        epilog="suites:\n" + "\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="default: all")
    add("--binary", type=Path, metavar="PATH", help="time this binary instead of building one")
    add(
        "--case",
        action="append",
        metavar="TEXT",
        help="only cases whose name contains TEXT, in any letter case; may be repeated",
    )
    add(
        "--peers",
        type=peer_list,
        default=list(tools.PEERS),
        metavar="LIST",
        help=f"some of {','.join(tools.PEERS)}, or none (default: all)",
    )
    add("--repeats", type=positive(int), default=3, metavar="N", help="default: 3")
    add("--timeout", type=positive(float), default=60, metavar="SECONDS", help="default: 60")
    add(
        "--slow",
        type=positive(float),
        default=5,
        metavar="SECONDS",
        help="a peer that takes longer is run only once (default: 5)",
    )
    add("--seed", type=int, default=1, metavar="S", help="default: 1")
    add("--quick", action="store_true", help="tiny sizes, to check that everything runs and agrees")
    for name, suite in available.items():
        if hasattr(suite, "add_arguments"):
            suite.add_arguments(parser.add_argument_group(f"options of the {name} suite"))
    return parser


def main():
    available = suites.discover()
    parser = make_parser(available)
    options = parser.parse_args()
    for name in options.suites:
        if name not in available:
            parser.error(f"no suite {name!r}: choose from {', '.join(available)}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run(options, {name: available[name] for name in options.suites or available})
    except KeyboardInterrupt:
        return 130
    except (OSError, subprocess.SubprocessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


def run(options, chosen):
    installed = tools.Tools(options.binary)
    print(report.preamble(options), flush=True)
    rows = []
    # Outputs reach gigabytes, and the system's temporary directory is often held in memory.
    with tempfile.TemporaryDirectory(prefix="run-", dir=tools.cache_directory()) as scratch:
        bench = Bench(options, installed, Path(scratch))
        for name, suite in chosen.items():
            table = report.Table(name, options.timeout)
            for row in suite.run(bench):
                if isinstance(row, report.Summary):
                    row.show(name)
                    rows.append(row)
                else:
                    table.add(row)
                bench.clear()
            table.finish()
            rows += table.rows
    if not rows:
        print("error: no case matches", file=sys.stderr)
        return 2
    print("\nVersions: " + "; ".join(installed.versions()) + ".")
    failures = [f"{row.name}: {failure}" for row in rows for failure in row.failures]
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    return 1 if failures else 0
