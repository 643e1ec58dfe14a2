"""Formats that are not read, named so that a user knows what to convert."""

import re
from collections.abc import Collection
from typing import IO, NoReturn

from ..form import UnreadableError

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"\x80[\x02-\x05][\x95\]}(c)]": "a Python pickle, which can run code and is never opened",
    rb"ARROW1\0|FEA1\0|\xff\xff\xff\xff..\0\0\x10\0": "a Feather or Arrow file",
    rb"ORC[\0-\x08\x11]|ORC\n[\0-\x1f]": "an ORC file",
    rb"PARE[^ -~]": "an encrypted Parquet file",
    rb"Obj\x01": "an Avro file",
    rb"\x89HDF": "an HDF5 file",
    rb"CDF[\x01\x02\x05]": "a NetCDF file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"RD[AX][23]\n|X\n\0\0\0": "an R data file",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": "a Stata file",
    rb"\$FL[23]@": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"SQLite format": "a database or a study",
    rb".{8}DUCK.\0": "a DuckDB database",
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it stands for",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"\x04\x22\x4d\x18": "an LZ4 archive",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb".{257}ustar[\0 ][\0 0]": "a tar archive",
}
_ZIPPED = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary .xlsb workbook",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers document",
}
_HTML = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|(html|table)[\s>])", re.IGNORECASE)
# A lone tag is not enough: <NA> and <none> turn up as cells.
_XML = re.compile(r"\s*(<\?xml|<!|<[\w:.-]+\s+[\w:.-]+=|<[\w:.-]+>\s*<[\w:.-]+\s*[\w/])", re.IGNORECASE)
_CLOSING_TAG = re.compile(r"</[\w:.-]+>|/>|\?>|<!")


def check_bytes(start: bytes) -> None:
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            _refuse(kind)


def check_members(names: Collection[str]) -> None:
    for member, kind in _ZIPPED.items():
        if member in names:
            _refuse(kind)


def check_text(start: str) -> None:
    if _HTML.match(start) or (_XML.match(start) and _CLOSING_TAG.search(start)):
        _refuse("an HTML page" if _HTML.match(start) else "XML")


def holds(file: IO[bytes], pattern: bytes) -> bool:
    """Whether a short pattern is anywhere in the rest of a file."""
    data = b""
    while more := file.read(2**20):
        if re.search(pattern, data := data[-100:] + more):
            return True
    return False


def _refuse(kind: str) -> NoReturn:
    remedy = "Unpack it first" if kind.endswith("archive") else "Save the losses as CSV, Parquet or xlsx"
    raise UnreadableError(f"it is {kind}. {remedy}.")
