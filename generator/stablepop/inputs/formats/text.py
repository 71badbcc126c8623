"""Bytes to text, and text to cells, a piece at a time."""

import codecs
import csv
import io
import re
import statistics
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import chain

from stablepop.inputs.formats.file import CHUNK, File
from stablepop.inputs.formats.grid import Batch, Grid, NotTidyError, Readings, Rows, head_of
from stablepop.inputs.notes import Kind, Note
from stablepop.inputs.source import FileError
from stablepop.inputs.text.cells import Row
from stablepop.inputs.text.languages import fold, in_english

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 20_000
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_WESTERN = "stablepop-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A file that begins as plain ASCII may show its code page only far down."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def text_readings(file: File, start: bytes) -> Readings:
    """The rows under each delimiter that occurs near the top. Commas come late, as numbers hold them too."""
    encoding, notes = _encoding(start)
    sample = next(_pieces(file, encoding), "")[:_SAMPLE]
    if re.search(r"[\x00-\x08]", sample) or sample.lstrip()[:9].lower().startswith(("%pdf", "<!doctype", "<html")):
        raise FileError(f"{file.name}: this is not a text table, a workbook, or a Parquet or Stata file.")
    if not sample.strip() and len(start) < CHUNK:
        raise FileError(f"{file.name}: the file is empty.")

    def grid(delimiter: str) -> Grid:
        if delimiter == " ":
            rows, batches = partial(_aligned, file, encoding, _usual_width(sample)), None
        else:
            rows, batches = partial(_split, file, encoding, delimiter), partial(_batches, file, encoding, delimiter)
        kind = ", ".join(filter(None, (f"text with {_DELIMITERS[delimiter]}", encoding, file.packing)))
        head, whole = head_of(rows)
        whole = whole and partial(_measured_first, file, whole)
        return Grid(file.name, file.stem, kind, head, whole, delimiter, notes=notes, batches=batches)

    return [cache(partial(grid, each)) for each in _DELIMITERS if each == " " or sample.count(each) > 1]


def _measure(file: File) -> None:
    """A .gz does not state its size. Unpacking it tells whether it is past the limit far sooner than parsing would."""
    for _ in file.chunks() if file.packing == "gzip" else ():
        pass


def _measured_first(file: File, rows: Rows) -> Iterator[Row]:
    _measure(file)
    return rows()


def _encoding(start: bytes) -> tuple[str, tuple[Note, ...]]:
    """The encoding, and a note where a guessed code page may have changed letters."""
    encoding = _unicode_encoding(start)
    try:
        codecs.getincrementaldecoder(encoding)().decode(start, final=len(start) < CHUNK)
    except UnicodeError:
        encoding = _code_page(start)
        text = start.decode(encoding, errors="replace")
        if letter := re.search(r"[^\W\x00-\x7f]", text):
            word = re.findall(rf"\w*{letter[0]}\w*", text[max(letter.start() - 20, 0) : letter.end() + 20])[0]
            note = f'the file was read as {encoding}, which gives "{word}". If that is wrong, save it as UTF-8.'
            return encoding, (Note(Kind.FORMAT, note),)
    return encoding, ()


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Scattered accents are too few for a detector, and nearly always Western European."""
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    pages = ["cp1251", "cp1252", "cp1250", "cp1253", "cp1256", "cp932", "cp949", "gb18030", "cp950", "cp874"]
    for page in pages:
        # A table has too little text for a detector to be sure, but two known words do not come by chance.
        words = set(re.findall(r"[^\W\x00-\x7f]{2,}", data[:_SAMPLE].decode(page, errors="replace")))
        if sum(in_english(word) != fold(word) for word in words) >= 2:
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def _pieces(file: File, encoding: str) -> Iterator[str]:
    """The text in runs of whole lines, with plain line ends."""
    decoder, rest = codecs.getincrementaldecoder(encoding)(_WESTERN), ""
    for chunk in file.chunks():
        text = rest + decoder.decode(chunk)
        end = 0
        if len(chunk) == CHUNK:  # more may follow, so the last line may be cut short
            end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
        if not end and len(text) > 2 * CHUNK:
            raise FileError(f"{file.name}: this is not a text table, as its lines never end.")
        if end:
            yield _plain(text[:end])
        rest = text[end:]
    yield _plain((rest + decoder.decode(b"", final=True)).rstrip("\x00\x1a"))


def _plain(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _lines(file: File, encoding: str) -> Iterable[str]:
    return chain.from_iterable(map(io.StringIO, _pieces(file, encoding)))


def _split(file: File, encoding: str, delimiter: str) -> Iterator[Row]:
    count, row = 0, list[str]()
    try:
        for row in csv.reader(_lines(file, encoding), delimiter=delimiter, skipinitialspace=True):
            count += 1
            yield row  # type: ignore[misc]
    except csv.Error:
        raise FileError(
            f"{file.name}, row {count + 1}: a cell is far too long. Is a closing quotation mark missing?"
        ) from None
    if any(cell.count("\n") > 1 and delimiter in cell for cell in row):
        raise FileError(f"{file.name}, row {count}: a quotation mark is never closed.")


def _batches(file: File, encoding: str, delimiter: str, positions: list[int]) -> Iterator[Batch]:
    """Polars finds the labels of each piece. It can stand in for `_split` only where each line is a row."""
    import polars as pl

    def rows(text: str, indices: list[int]) -> Iterable[Row]:
        lines = text.split("\n", indices[-1] + 1)
        return csv.reader([lines[n] for n in indices], delimiter=delimiter, skipinitialspace=True)  # type: ignore[return-value]

    _measure(file)
    # A line of our own sets the width, and hides no line of the piece as its header.
    first_row, header = 1, delimiter.join(map(str, range(max(positions) + 1))) + "\n"
    for text in filter(None, _pieces(file, encoding)):
        try:
            data = (header + text).encode()
            labels = pl.read_csv(data, separator=delimiter, infer_schema=False, truncate_ragged_lines=True)
        except pl.exceptions.PolarsError:
            raise NotTidyError from None
        has_padded_quote = '"' in text and f'{delimiter} "' in text  # which only `_split` takes for a quotation mark
        if has_padded_quote or labels.height != text.count("\n", 0, -1) + 1:
            raise NotTidyError
        yield Batch(labels[:, positions], partial(rows, text), first_row)
        first_row += labels.height


def _words(line: str) -> list[str]:
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()


def _between_gaps(line: str) -> list[str]:
    """Wide gaps keep "Under 1" and "12 345" whole in aligned columns."""
    return re.split(r" {2,}", line.strip())


def _usual_width(sample: str) -> int:
    rows = [split(line) for split in (_between_gaps, _words) for line in sample.split("\n")]
    return statistics.mode([len(row) for row in rows if len(row) > 1] or [1])


def _aligned(file: File, encoding: str, width: int) -> Iterator[Row]:
    for line in _lines(file, encoding):
        row = _words(line)
        if len(row) != width and len(wide := _between_gaps(line)) == width:
            row = wide
        yield row  # type: ignore[misc]
