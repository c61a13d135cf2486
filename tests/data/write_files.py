"""Writes the files under `files/` with the libraries that people save tables with.

Run it after changing it, and commit what it writes. It was last run with pandas 3.1, pyarrow 26, polars 2.2,
DuckDB 2.0, openpyxl 3.1, xlwt 1.3 and odfpy 1.4.
"""

import datetime as dt
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import xlwt

Rows = list[list[object]]


def save(name: str, frame: pd.DataFrame) -> None:
    """Saves a frame, with its index, in each format that keeps one."""
    frame.to_csv(f"{name}.csv")
    frame.to_parquet(f"{name}.parquet")
    frame.to_feather(f"{name}.feather")
    frame.to_excel(f"{name}.xlsx", merge_cells=False)


def indexes() -> None:
    frame = pd.DataFrame({"node": [1, 2, 5], "day": [7, 8, 9], "cost": [10, 20, 30]})
    save("index-named", frame.set_index("node"))
    save("index-levels", frame.set_index(["node", "day"]))
    save("index-unnamed", frame.set_axis(pd.MultiIndex.from_tuples([(4, 4), (0, 6), (3, 3)])))
    stepped = pd.DataFrame({"day": [7, 8, 9], "cost": [10, 20, 30]}, index=pd.RangeIndex(9, 0, -4, name="node"))
    save("index-range", stepped)
    pq.write_table(pq.read_table("index-range.parquet").slice(1), "index-lost.parquet")
    frame.assign(node=1).set_index(["node", "day"]).to_excel("index-merged.xlsx")


def types() -> None:
    frame = pd.DataFrame(
        {
            "n": [1],
            "duration": pd.to_timedelta(["1h"]),
            "period": pd.period_range("2024-01", periods=1, freq="M"),
            "zoned": pd.to_datetime(["2024-01-02 03:00"]).tz_localize("Europe/Paris"),
        }
    )
    frame.to_parquet("types.parquet")
    frame.to_feather("types.feather")
    hour = pl.DataFrame({"duration": [dt.timedelta(hours=1)]}, schema={"duration": pl.Duration("ms")})
    hour.write_parquet("types-polars.parquet")


def partitions() -> None:
    columns = {"emp": [1, 2], "site": ["a b/c", "zoo"], "hours": [8, 6]}
    pd.DataFrame(columns).to_parquet("parts-pandas", partition_cols=["site"], basename_template="{i}.parquet")
    pl.DataFrame(columns).write_parquet("parts-polars", partition_by="site")
    rows = "SELECT * FROM (VALUES (1, 'a b/c', 8), (2, {}, 6)) t(emp, site, hours)"
    for folder, site, options in [
        ("parts-duckdb", "'zoo'", "FORMAT parquet, PARTITION_BY (emp, site)"),
        ("parts-csv", "'zoo'", "FORMAT csv, PARTITION_BY site"),
        ("parts-null", "NULL", "FORMAT parquet, PARTITION_BY site"),
    ]:
        duckdb.sql(f"COPY ({rows.format(site)}) TO '{folder}' ({options})")


def nulls_and_hashes() -> None:
    pd.DataFrame({"s": ["a", None, "b"]}).to_csv("null-pandas.csv", index=False)
    pl.DataFrame({"s": ["a", None, "b", None]}).write_csv("null-polars.csv")
    holed = pd.DataFrame({"a": [1, None, 3, None], "b": [2, None, 4, None]})
    holed.to_csv("null-row.csv", index=False)
    holed.to_excel("null-row.xlsx", index=False)
    pd.DataFrame({"s": ["a", "# of items", "#", "b"]}).to_csv("hash-pandas.csv", index=False)


def encodings() -> None:
    for encoding, names in [
        ("cp1251", ["Иван", "Мария", "Пётр"]),
        ("shift_jis", ["東京", "さくら", "カタカナ"]),
        ("cp1252", ["Zoë", "Genève", "Åse"]),
        ("cp1250", ["Dvořák"]),
    ]:
        frame = pd.DataFrame({"name": names})
        frame.to_csv(f"names-{encoding}.csv", index=False, encoding=encoding)


def json_files() -> None:
    frame = pd.DataFrame({"node": [1, 2, 5], "day": [7, 8, 9], "cost": [10, 20, 30]})
    frame.to_json("pandas.json", orient="records", indent=1)
    frame.to_json("pandas.jsonl", orient="records", lines=True)
    frame.to_json("by-columns.json")
    pl.DataFrame(frame.to_dict("list")).write_json("polars.json")
    duckdb.sql("COPY (SELECT * FROM 'pandas.jsonl') TO 'duckdb.ndjson.gz' (FORMAT json)")


def workbook(name: str, sheets: dict[str, Rows]) -> None:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def old_workbook(name: str, sheets: dict[str, Rows]) -> None:
    book = xlwt.Workbook()
    formats: dict[type, str] = {dt.date: "yyyy-mm-dd", dt.datetime: "yyyy-mm-dd hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=text) for kind, text in formats.items()}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell is not None:
                    sheet.write(row, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(name)


def workbooks() -> None:
    title: Rows = [["Staff of the ward"], []]
    staff: Rows = [
        ["Name", "Max Shifts", "rate", "senior", "since", "last seen"],
        ["007", 3, 0.1, True, dt.date(2024, 2, 29), dt.datetime(2024, 3, 1, 8, 30)],
        ["# Zoë", 40, 1.234, False, dt.date(1999, 12, 31), dt.datetime(2024, 3, 2)],
    ]
    sheets: dict[str, Rows] = {
        "staff": title + [[None, None, *row] for row in staff],
        "Edge": [["from", "to"], [1, 2], [3, 4]],
        "Sheet3": [],
    }
    workbook("ward.xlsx", sheets)
    old_workbook("ward.xls", sheets)
    with pd.ExcelWriter("ward.ods") as writer:
        for name, rows in sheets.items():
            width = max(map(len, rows), default=0)
            padded = [row + [None] * (width - len(row)) for row in rows]
            pd.DataFrame(padded, dtype=object).to_excel(writer, sheet_name=name, header=False, index=False)
    long_texts: Rows = [["я" * 9000], ["x" * 32000] * 220]
    old_workbook("shared-text.xls", {"Edge": long_texts * 20})
    numbers: Rows = [[n, n] for n in range(250)]
    workbook("spare-sheets.xlsx", {"Sheet1": [], "Sheet2": [[1, 2], [3, 4]], "Sheet3": []})
    workbook(
        "faults.xlsx",
        {
            "failure": [["a", "b"], [1, 2], ["#N/A", 4]],
            "formula": [["a", "b"], [1, 2], ["=1+2", "=2+2"]],
            "long id": [["a", "b"], [1, 1234567890123450]],
            "date": [["a", "b"], [1, dt.date(2024, 1, 2)]],
            "note": [["a", "b"], *numbers, [1, 2, "check"]],
        },
    )


def catalogs() -> None:
    tables = {
        "Node": pd.DataFrame({"node": ["a", "b", "c"]}),
        "edge": pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}),
        "max_load": pd.DataFrame({"node": ["a"], "load": [5]}),
        "colours": pd.DataFrame({"n": [1]}),
    }
    os.mkdir("net")
    tables["Node"].to_csv("net/Node.csv", index=False)
    tables["edge"].to_parquet("net/edge.parquet")
    tables["max_load"].to_json("net/max_load.jsonl", orient="records", lines=True)
    tables["colours"].to_csv("net/colours.csv.gz", index=False, compression={"method": "gzip", "mtime": 0})
    with pd.ExcelWriter("net.xlsx") as writer, closing(sqlite3.connect("net.db")) as database:
        database.execute("PRAGMA page_size = 512")
        for name, frame in tables.items():
            frame.to_excel(writer, sheet_name=name, index=False)
            frame.to_sql(name, database, index=False)


def main() -> None:
    folder = Path(__file__).resolve().parent / "files"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    os.chdir(folder)
    for write in [indexes, types, partitions, nulls_and_hashes, encodings, json_files, workbooks, catalogs]:
        write()


if __name__ == "__main__":
    main()
