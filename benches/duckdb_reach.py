"""Count by a recursive query in DuckDB what node 0 reaches, or all pairs: duckdb_reach.py EDGES.csv reach|closure"""

import sys

import duckdb
from duckdb_coloring import quoted

QUERIES = {
    "reach": "found(y) AS (SELECT 0::BIGINT UNION SELECT edge.y FROM found JOIN edge ON edge.x = found.y)",
    "closure": "found(x, y) AS (FROM edge UNION SELECT found.x, edge.y FROM found JOIN edge ON edge.x = found.y)",
}


def main(edges: str, kind: str) -> None:
    connection = duckdb.connect()
    connection.execute("SET preserve_insertion_order = false")
    columns = "{'x': 'BIGINT', 'y': 'BIGINT'}"
    connection.execute(f"CREATE TABLE edge AS FROM read_csv({quoted(edges)}, header = true, columns = {columns})")
    print(connection.execute(f"WITH RECURSIVE {QUERIES[kind]} SELECT count(*) FROM found").fetchall()[0][0])


if __name__ == "__main__":
    main(*sys.argv[1:])
