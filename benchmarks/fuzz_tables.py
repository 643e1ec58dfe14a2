"""Feeds damaged tables of every format to the reader. Each must give finite losses or a clear error.

A case that raises anything else, or that passes a cap on time or memory, is kept in benchmarks/out/.
"""

import bz2
import gzip
import io
import lzma
import random
import re
import traceback
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tirostream import TirostreamError
from tirostream.adapters.tables import Form, Tables, open_table

from . import OUT, fuzzing

FORMS = [
    *[Form()] * 8,
    *[Form(by=("design",), loss="wait")] * 2,
    Form(by=("1", "2"), loss="3", where=(("2", "1"),)),
    Form(loss="wait", replication="run", missing=("-1",)),
    Form(loss="wait", output_by="design", output="a", may_be_one=True),
    Form(wide=True, header=1),
    Form(by_file=True, loss="wait", time_unit="ms"),
    Form(all_cells=True, header=0, skip_rows=(2,)),
]
TOKENS = [
    *(bytes([byte]) for byte in b'\n\r\0,;\t "[]{}():#-.%\\\xff\xe9\x80'),
    *b"NaN null true 1e999 -0 007 1,234 0:00:01 PT1S 5ms Total Mean \\ud800 sep= design wait".split(),
    "²٣µ€".encode(),
    b"9" * 30,
    b"9" * 5_000,
    b"\xff" * 8,
    b"\xff\xff\xff\x7f",
]


def written(write: Callable[..., object], *arguments: Any, **named: Any) -> bytes:
    write(buffer := io.BytesIO(), *arguments, **named)
    return buffer.getvalue()


def samples() -> dict[str, bytes]:
    """Sound files: short ones, and ones long enough to be read in blocks."""
    rng = np.random.default_rng(1)
    files: dict[str, bytes] = {}
    for rows in (12, 16_000):
        waits = rng.pareto(2, rows)
        long = pd.DataFrame({"design": ["a", "Köln"] * (rows // 2), "run": np.arange(rows) // 4, "wait": waits})
        spans = long.assign(wait=pd.to_timedelta(waits, unit="s"))
        wide = pd.DataFrame({"a": waits, "b": waits[::-1]})
        records = long.to_records(index=False, column_dtypes={"design": "U4"})
        forms = {
            "csv": long.to_csv(index=False).encode(),
            "units.csv": long.assign(unit=["ms", "s"] * (rows // 2)).to_csv(index=False).encode(),
            "parquet": long.to_parquet(compression=None),
            "packed.parquet": spans.to_parquet(row_group_size=rows // 3),
            "npy": written(np.save, waits),
            "npz": written(np.savez, **{name: records[name] for name in ("design", "run", "wait")}),
            "jsonl": long.to_json(orient="records", lines=True).encode(),
        }
        if rows < 100:
            lists = long.groupby("design", as_index=False).agg({"wait": list})
            months = pd.period_range("2024-01", periods=rows, freq="M")
            forms |= {
                "lists.json": lists.to_json(orient="records").encode(),
                "lists.parquet": lists.to_parquet(compression=None),
                "periods.parquet": long.assign(design=months).astype({"wait": "f4"}).to_parquet(compression=None),
                "wide.csv": ("Waits\n\n" + wide.to_csv(sep=";", decimal=",") + "Total;1;2\n").encode("cp1252"),
                "spans.tsv": spans.to_csv(sep="\t").encode("utf-16"),
                "spans.csv": spans.to_csv().encode(),
                "txt": written(np.savetxt, wide),
                "xlsx": written(long.to_excel),
                "matrix.npy": written(np.save, wide.to_numpy()),
                "records.npy": written(np.save, records),
                "json": long.to_json(orient="records").encode(),
                "split.json": long.to_json(orient="split").encode(),
                "columns.json": wide.to_json().encode(),
            }
        files |= {f"{rows}.{name}": content for name, content in forms.items()}
    return files


def damaged(content: bytes, rng: random.Random) -> bytes:
    """A few changes, which favour the two ends, where formats keep their sizes."""
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 1, 1, 2, 2, 5, 20])):
        at = rng.choice([rng.randint(0, len(data)), rng.randint(0, 200), max(len(data) - rng.randint(0, 2_000), 0)])
        token, span = rng.choice(TOKENS), rng.choice([1, 4, 40])
        match rng.randrange(7):
            case 0:
                data[at : at + 1] = rng.randbytes(1)
            case 1:
                data[at : at + len(token)] = token
            case 2:
                data[at:at] = token
            case 3:
                del data[at : at + span]
            case 4:
                data[at:at] = data[at : at + span] * rng.choice([1, 300])
            case 5 if number := re.compile(rb"[\d.]+").search(data, at):
                data[number.start() : number.end()] = token
            case _:
                data[at : at + 1] = bytes(byte ^ (1 << rng.randrange(8)) for byte in data[at : at + 1])
    return bytes(data[: rng.randint(0, len(data))] if rng.random() < 0.05 else data)


def case(files: dict[str, bytes], seed: int) -> tuple[str, bytes, Form]:
    rng = random.Random(seed)
    name = rng.choices(list(files), [1 if len(content) > 10**5 else 4 for content in files.values()])[0]
    content = files[name]
    if content.startswith(b"PK") and rng.random() < 0.8:  # damage one part, and keep the archive sound
        buffer = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(buffer, "w") as after:
            chosen = rng.choice(before.namelist())
            for member in before.namelist():
                after.writestr(member, damaged(before.read(member), rng) if member == chosen else before.read(member))
        return name, buffer.getvalue(), rng.choice(FORMS)
    if len(content) < 10**4 and rng.random() < 0.05:
        packers: list[Callable[[bytes], bytes]] = [gzip.compress, bz2.compress, lzma.compress]
        content = rng.choice(packers)(content)
    return name, damaged(content, rng), rng.choice(FORMS)


def outcome(path: str, form: Form, *, for_one: bool) -> str:
    try:
        if for_one:
            with open_table(path, form) as table:
                finite = [np.isfinite(losses).all() for losses in table.losses_of("a", ["a", "b"])]
        else:
            finite = [np.isfinite(piece.losses).all() for piece in Tables([path], form)]
    except TirostreamError:
        return "refused"
    except Exception:
        return traceback.format_exc(-2)
    return "accepted" if all(finite) else "a loss is not finite"


def tables(folder: Path) -> Callable[[int], str]:
    files, path = samples(), folder / "case"

    def attempt(seed: int) -> str:
        name, content, form = case(files, seed)
        OUT.mkdir(exist_ok=True)
        path.write_bytes(content)
        (kept := OUT / f"fuzz-{seed}-{name}").write_bytes(content)  # beforehand, since the case may end the process
        if (found := outcome(str(path), form, for_one=seed % 3 == 0)) not in fuzzing.SOUND:
            return f"{kept.name}, {form}: {found}"
        kept.unlink()
        return found

    return attempt


if __name__ == "__main__":
    fuzzing.main(__doc__, {"tables": tables})
