#!/usr/bin/env python3
"""Write a seeded problem as SMT-LIB and in the input languages of other grounders."""

import argparse
import inspect
import random
import sys
from collections.abc import Callable
from pathlib import Path

from generators.families import FAMILIES
from generators.formats import FORMATS, smt2, tables
from generators.models import MODELS

BUILDS: dict[str, Callable[..., object]] = {**FAMILIES, **MODELS}
FAMILY_OPTIONS = ("degree", "colors", "hubs", "nodes", "conflicts")


def positive(text):
    value = int(text)
    if value < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return value


def format_list(text):
    names = text.split(",")
    for name in names:
        if name not in FORMATS:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(FORMATS)}")
    return names


def make_parser():
    families = [f"  {name:16}{str(build.__doc__).splitlines()[0]}" for name, build in BUILDS.items()]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="families:\n" + "\n".join(families),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("family", choices=BUILDS, metavar="FAMILY")
    add("--size", type=positive, required=True, metavar="N")
    add("--seed", type=int, default=1, metavar="S", help="default: 1")
    add("--out", type=Path, required=True, metavar="DIR")
    add(
        "--formats",
        type=format_list,
        metavar="LIST",
        help=f"some of {','.join(FORMATS)} (default: all; only smt2 with CSV or Parquet facts)",
    )
    add(
        "--facts",
        choices=[*smt2.INLINE_STYLES, *tables.WRITERS],
        default="defined",
        help="how the SMT-LIB script gets its known relations (default: defined)",
    )
    add("--conflicts", type=positive, metavar="K", help="make courses, identities or storage unsatisfiable")
    add = parser.add_argument_group("options of the graph families").add_argument
    add("--degree", type=positive, metavar="D", help="edges drawn for each node")
    add("--colors", type=positive, metavar="K", help="number of colours")
    add("--hubs", type=positive, metavar="H", help="nodes joined to and from all others")
    add("--nodes", choices=["int", "datatype"], help="the sort of nodes")
    return parser


def write(problem, args):
    """Write the files that `args` asks for, and yield their paths."""
    args.out.mkdir(parents=True, exist_ok=True)
    if args.family in MODELS:
        yield from problem.write(args.family, args.out)
        return
    external = args.facts in tables.WRITERS
    if external:
        for relation in problem.relations:
            path = args.out / f"{relation.name}.{args.facts}"
            tables.WRITERS[args.facts](relation, path)
            yield path
    for name in args.formats or (["smt2"] if external else FORMATS):
        text = smt2.render(problem, args.facts) if name == "smt2" else FORMATS[name](problem)
        path = args.out / f"{args.family}.{name}"
        with path.open("w", encoding="ascii", newline="\n") as file:
            file.writelines(text)
        yield path


def main():
    parser = make_parser()
    args = parser.parse_args()
    build = BUILDS[args.family]
    if args.family in MODELS and (args.formats or args.facts not in ("defined", "csv")):
        parser.error(f"{args.family} is always written as smt2 with CSV facts, and as lp")
    options = {name: value for name in FAMILY_OPTIONS if (value := getattr(args, name))}
    for name in options:
        if name not in inspect.signature(build).parameters:
            parser.error(f"{args.family} takes no --{name}")
    if args.size < 2:
        parser.error("--size must be at least 2")
    try:
        for path in write(build(args.size, random.Random(args.seed), **options), args):
            print(path)
    except (ImportError, OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
