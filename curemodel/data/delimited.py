"""A text file as a grid of cells: its encoding, its delimiter and its quoting."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from curemodel.data.formats import wrong_type
from curemodel.data.layout import Grid
from curemodel.data.limits import SLACK, Limits
from curemodel.data.options import Reading
from curemodel.data.problems import Question, quoted
from curemodel.errors import DataError

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ENCODINGS = {
    "utf-8": "Unicode",
    "utf-16": "Unicode from Excel",
    "cp1252": "Windows, Western European",
    "cp1250": "Windows, Central European",
    "cp1251": "Windows, Cyrillic",
    "cp1253": "Windows, Greek",
    "cp1254": "Windows, Turkish",
    "cp1257": "Windows, Baltic",
    "cp932": "Windows, Japanese",
    "gb18030": "Chinese",
    "mac-roman": "older Macs",
}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\n|\r)|[^\r\n]+")
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n|\n|\r)', re.IGNORECASE)
_SAMPLE_ROWS = 300
_CHUNK = 10_000


def read_delimited(content: bytes, reading: Reading, limits: Limits) -> Grid:
    text, encoding, notes = _decode(content, reading.encoding)
    delimiter = reading.delimiter
    if declared := _DECLARED.match(text):
        delimiter = delimiter or declared[1]
        text = "\n" + text[declared.end() :]
    delimiter = delimiter or _delimiter(text)
    if text.count("\n") > limits.rows:
        # Counting is several times quicker than keeping the cells, so the refusal comes sooner.
        filled = filter(None, _records(text, delimiter))
        limits.check_shape(sum(1 for _ in islice(filled, limits.rows + SLACK + 1)) - SLACK, 1)
    cells, lengths = _cells(_records(text, delimiter), limits)
    return Grid(cells, {"encoding": encoding, "delimiter": delimiter}, notes, lengths=lengths)


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without its mark: digits and delimiters leave every other byte zero.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + len(content[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(content: bytes, chosen: str | None) -> tuple[str, str, list[str]]:
    known = chosen or _evident_encoding(content)
    if known is None and len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4000])) > 3:
        raise wrong_type("of an unknown type")
    failed_at = 0
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
        except UnicodeError as error:
            failed_at = getattr(error, "start", 0)
            continue
        return text, encoding, [] if known or encoding == "utf-8" else [_guessed(text)]
    line = content.count(b"\n", 0, failed_at) + 1
    raise Question(
        f"Line {line:,} of the file is not valid {known or 'UTF-8 or Western European'} text.",
        *[("encoding", name, meaning) for name, meaning in ENCODINGS.items() if _decodes(content, name)][:5]
        or [("encoding", "latin-1", "take every byte as a letter")],
    )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        return "\n" in content.decode(encoding)
    except UnicodeError:
        return False


def _guessed(text: str) -> str:
    place = next(re.finditer(r"[^\x00-\x7f]", text)).start()
    before = re.split(r'[,;|"\t\r\n]', text[max(0, place - 20) : place])[-1]
    after = re.split(r'[,;|"\t\r\n]', text[place : place + 20])[0]
    return (
        f"The file is not in UTF-8 and was read as Windows Western European (cp1252), giving "
        f"{quoted(before + after)}. If that looks wrong, choose another encoding, such as cp1250."
    )


def _lines(text: str, delimiter: str) -> Iterator[str]:
    """Lines with their ends, without the padding around quotes that the csv module would reject."""
    edge = re.escape(delimiter)
    padding = re.compile(rf'(?<=")[ \xa0]+(?={edge}|\r|\n|$)')
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 1_000_000) + 1 or len(text)
        piece = text[start:stop]
        if delimiter == " ":
            piece = re.sub(r" +(?=[\r\n]|$)", "", piece)
        elif '" ' in piece or '"\xa0' in piece:
            piece = padding.sub("", piece)
        yield from io.StringIO(piece, newline="")
        start = stop


def _delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of fields. The comma loses ties, because
    decimal commas also come in equal numbers per line."""
    lines = [match[0] for match in islice(_LINE.finditer(text[:2_000_000]), _SAMPLE_ROWS)]
    scores = {}
    for delimiter in "\t;|, ":
        try:
            rows = csv.reader(_lines("".join(lines), delimiter), delimiter=delimiter, skipinitialspace=True)
            lengths = [len(row) for row in rows if row]
        except csv.Error:
            continue
        split = Counter(length for length in lengths if length > 1)
        if 2 * split.total() > len(lengths) and (delimiter != " " or not scores):
            scores[delimiter] = split.most_common(1)[0][1] + split.total()
    return max(scores, key=scores.__getitem__, default=",")


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True)
    finished = 0
    try:
        for record in reader:
            finished = reader.line_num
            yield record
    except csv.Error:
        raise DataError(
            f"Line {finished + 1:,} of the file has a quotation mark that is not closed properly, or a "
            "value of more than 131,072 characters. Correct that line, or save the file as Excel."
        ) from None


def _cells(records: Iterable[list[str]], limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """The padded cells, and the number of fields that each record really had."""
    blocks, lengths, rows, width = [], [], 0, 1
    while chunk := list(islice(records, _CHUNK)):
        sizes = np.fromiter(map(len, chunk), dtype=np.int32, count=len(chunk))
        rows, width = rows + int((sizes > 0).sum()), max(width, int(sizes.max()))
        limits.check_shape(rows - SLACK, width)
        limits.check_cells(len(blocks) * _CHUNK * width)
        flat = np.array([cell for record in chunk for cell in record], dtype=object)
        # Equal texts share one string, which keeps a large file at a few bytes per cell.
        codes, texts = pd.factorize(flat)
        block = np.full((len(chunk), int(sizes.max())), "", dtype=object)
        block[np.arange(block.shape[1]) < sizes[:, None]] = texts[codes]
        blocks.append(block)
        lengths.append(sizes)
    cells = np.full((sum(map(len, blocks)), width), "", dtype=object, order="F")
    for place, block in enumerate(blocks):
        cells[place * _CHUNK : place * _CHUNK + len(block), : block.shape[1]] = block
    return cells, np.concatenate(lengths or [np.zeros(0, dtype=np.int32)])
