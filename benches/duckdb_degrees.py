"""Select nodes by their degree in DuckDB: duckdb_degrees.py EDGES.parquet OUT LEAST"""

import sys

import duckdb
from duckdb_coloring import quoted


def main(edges: str, out: str, least: str) -> None:
    connection = duckdb.connect()
    connection.execute("SET preserve_insertion_order = false")
    # A table is a set, so an edge that is listed twice counts once.
    connection.execute(f"""
        COPY (
            SELECT concat('(assert (hub ', x, '))')
            FROM (SELECT DISTINCT x, y FROM read_parquet({quoted(edges)}))
            GROUP BY x HAVING count(*) >= {int(least)}
        ) TO {quoted(out)} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')
    """)


if __name__ == "__main__":
    main(*sys.argv[1:])
