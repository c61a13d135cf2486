"""Relations as files for `--table`. Repeated rows are kept, as they are in real data."""

from array import array


def write_csv(relation, path):
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(relation.variables) + "\n")
        file.writelines(map(f"{','.join(relation.slots())}\n".__mod__, zip(*relation.columns)))


def write_parquet(relation, path):
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError as error:
        raise ImportError("writing Parquet needs pyarrow: pip install pyarrow") from error

    def column(domain, values):
        buffer = pa.py_buffer(array("q", values))
        numbers = pa.Array.from_buffers(pa.int64(), len(values), [None, buffer])
        return pa.array([None, *domain.spellings()]).take(numbers) if domain.prefix else numbers

    columns = list(map(column, relation.domains, relation.columns))
    with path.open("wb") as file:
        pq.write_table(pa.table(columns, names=list(relation.variables)), file)


# By file extension.
WRITERS = {"csv": write_csv, "parquet": write_parquet}
