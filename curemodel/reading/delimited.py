"""A text file as a grid of cells: its delimiter and its quoting."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import dropwhile, islice

import numpy as np
import pandas as pd

from curemodel.errors import DataError
from curemodel.limits import MEGABYTE, SLACK, Limits
from curemodel.reading.decoding import CONTROLS, decode
from curemodel.reading.grid import Grid
from curemodel.reading.provenance import Provenance
from curemodel.values.problems import counted

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\n|\r)|[^\r\n]+")
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n|\n|\r)', re.IGNORECASE)
_SAMPLE_ROWS = 300
_CHUNK_CELLS = 200_000
_LONGEST_LINE = 2 * MEGABYTE


def read_delimited(content: bytes, found: Provenance, limits: Limits, delimiter: str | None = None) -> Grid:
    _check_lines(content)
    text, encoding, notes = decode(content, found.reading.encoding)
    delimiter = found.reading.delimiter or delimiter
    text = _without_controls(text, delimiter, found)
    if declared := _DECLARED.match(text):
        delimiter = delimiter or declared[1]
        text = "\n" + text[declared.end() :]
    delimiter = delimiter or _delimiter(text)
    if text.count("\n") > limits.rows:
        # Counting is several times quicker than keeping the cells, so the refusal comes sooner.
        filled = filter(None, _records(text, delimiter))
        limits.check_shape(sum(1 for _ in islice(filled, limits.rows + SLACK + 1)) - SLACK, 1)
    cells, lengths = _cells(_records(text, delimiter), limits)
    found.messages += notes
    found.detected = replace(found.detected, encoding=encoding, delimiter=delimiter)
    return Grid(cells, lengths=lengths)


def _without_controls(text: str, delimiter: str | None, found: Provenance) -> str:
    """Before the cells are compared: pandas takes texts that agree up to a zero byte for the same."""
    strays = [x for x in map(chr, range(32)) if re.match(CONTROLS, x) and x != delimiter and x in text]
    if not strays:
        return text
    stray = re.compile(f"[{''.join(strays)}]")
    # The first line has names, which are always tidied.
    if places := [match.start() for match in stray.finditer(text, next(_LINE.finditer(text)).end())]:
        line = len(_LINE.findall(text, 0, places[0] + 1))
        count = counted(len(places), "invisible control character")
        found.note("control_characters", f"The data were read without {count}, first in line {line:,}.")
    return stray.sub("", text)


def _check_lines(content: bytes) -> None:
    """Before anything is decoded or split, which takes thirty times the size of a line."""
    for start in range(0, len(content) - _LONGEST_LINE, _LONGEST_LINE):
        if all(content.find(end, start, start + _LONGEST_LINE) < 0 for end in b"\n\r"):
            raise DataError(
                f"A line of the file is longer than {_LONGEST_LINE // MEGABYTE} MB, so it is not a table "
                "with one row per patient. Check that this is the right file, and that each row ends in a "
                "line break."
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
    lines = list(dropwhile(lambda line: line.startswith("#"), lines)) or lines
    scores: dict[str, int] = {}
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


def _chunks(records: Iterable[list[str]], limits: Limits) -> Iterator[list[list[str]]]:
    """So many records at a time as make a block of modest size, however wide they are."""
    chunk, width = [], 1
    for record in records:
        if len(record) > width:
            width = len(record)
            limits.check_shape(1, width)
        chunk.append(record)
        if len(chunk) * width >= _CHUNK_CELLS:
            yield chunk
            chunk = []
    if chunk:
        yield chunk


def _cells(records: Iterable[list[str]], limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    """The padded cells, and the number of fields that each record really had."""
    blocks: list[np.ndarray] = []
    lengths, rows, width = [], 0, 1
    for chunk in _chunks(records, limits):
        sizes = np.fromiter(map(len, chunk), dtype=np.int32, count=len(chunk))
        rows, width = rows + int((sizes > 0).sum()), max(width, int(sizes.max()))
        limits.check_shape(rows - SLACK, width)
        limits.check_cells(sum(map(len, blocks)) * width)
        flat = np.array([cell for record in chunk for cell in record], dtype=object)
        # Equal texts share one string, which keeps a large file at a few bytes per cell.
        codes, texts = pd.factorize(flat)
        block = np.full((len(chunk), int(sizes.max())), "", dtype=object)
        block[np.arange(block.shape[1]) < sizes[:, None]] = texts[codes]
        blocks.append(block)
        lengths.append(sizes)
    cells = np.full((sum(map(len, blocks)), width), "", dtype=object, order="F")
    start = 0
    for block in blocks:
        cells[start : start + len(block), : block.shape[1]] = block
        start += len(block)
    return cells, np.concatenate(lengths or [np.zeros(0, dtype=np.int32)])
