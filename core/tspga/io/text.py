"""The one place where input bytes become numbered lines of text.

Files are streamed, so a reader can refuse an oversized one from its first lines.

Tells a text's encoding from its first bytes.

charset-normalizer expects prose. Alone, it reads most lists of French or Nordic places as Czech. So
it chooses only among the code pages under which the words are spelled as some language spells.
"""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias, cast

import numpy as np

from tspga import limits
from tspga.errors import InputError, reason
from tspga.type_aliases import Floats, Progress, no_progress

WINDOWS_1252 = "Windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = "°ºª‘’“”„–—´«»€…·\xa0№"
_SAMPLE_WORDS = 500


def _latin(letters: str) -> str:
    """A word with these beside plain letters, not in capitals halfway through."""
    return (
        rf"(?!.*[a-z][{letters.upper().replace('SS', '')}])(?![{letters}]{{4}})(?i:[a-z{letters}]+)"
    )


# For each code page, patterns of which one must fit all its words. The first leaves out what only
# Czech and Hungarian give under that page; the next two are Icelandic, and Estonian with Finnish.
_SPELLINGS = {
    WINDOWS_1252: (
        r"(?!È.|.*ì.|.*õ(?!e))" + _latin("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÿ"),
        _latin("áéíóúýþæöð"),
        _latin("äöõüšž"),
    ),
    "Windows-1254": (_latin("çğıöşüâîûİ"),),
    "Windows-1250": (_latin("ąćęłńóśźżáäčďéěíĺľňôŕřšťúůýžőöüűăâîşţđß"),),
    "Windows-1251": (r"[А-ЯЁІЇЄҐЎЂЈЉЊЋЏ]*[а-яёіїєґўђјљњћџ]*",),  # noqa: RUF001
    "GBK": (r"[A-Za-z]?[\u4e00-\u9fff\u3000-\u3011\uff01-\uff5e]+[A-Za-z]*",),
    "Shift_JIS": (r"[A-Za-z]*[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+[A-Za-z]*",),
}
CODE_PAGES = tuple(_SPELLINGS)
_CODECS = {"GBK": "gb18030", "Shift_JIS": "cp932"}  # the supersets that Windows writes


class Guess(NamedTuple):
    encoding: str
    sure: bool = True
    rivals: tuple[str, ...] = ()  # other code pages that would fit


def codec(encoding: str) -> str:
    return _CODECS.get(encoding, encoding)


def guess(head: bytes, whole: bool) -> Guess:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return Guess(encoding)
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return Guess("utf-16-le")
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return Guess("utf-16-be")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, whole)
    strays = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    return _code_page(head) if strays > sound else Guess("utf-8")


def _code_page(head: bytes) -> Guess:
    pieces = (piece for piece in re.split(rb"[\x00-\x3f]+", head) if not piece.isascii())
    sample = b" ".join(list(dict.fromkeys(pieces))[:_SAMPLE_WORDS])
    shares = {page: _share_spelled(sample, page) for page in CODE_PAGES}
    best = max(shares.values())
    texts = {page: sample.decode(codec(page), "replace") for page in CODE_PAGES}
    fitting = [page for page in CODE_PAGES if shares[page] == best]
    chosen = WINDOWS_1252 if WINDOWS_1252 in fitting else _likeliest(sample, fitting)
    rivals = tuple(page for page in fitting if texts[page] != texts[chosen])
    return Guess(chosen, best == 1 and not rivals, rivals)


def _share_spelled(sample: bytes, page: str) -> float:
    text = sample.decode(codec(page), "replace")
    words = re.split(rf"[\x00-\x40\x5b-\x60\x7b-\x7f]|(?<![a-z])[{_SIGNS}]|[’–\xa0]", text)
    words = [word for word in words if not word.isascii()]
    if not words:
        return 1
    common = [word for word in words if page != "GBK" or _is_everyday_chinese(word)]
    fits = (sum(bool(re.fullmatch(pattern, w)) for w in common) for pattern in _SPELLINGS[page])
    return max(fits) / len(words)


def _is_everyday_chinese(word: str) -> bool:
    """Nearly any two bytes are a character in GBK, but few are in its older core."""
    return b"?" not in word.encode("gb2312", "replace")


def _likeliest(sample: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    names = {codecs.lookup(codec(page)).name: page for page in pages}
    best = from_bytes(sample, cp_isolation=list(names)).best()
    return names.get(codecs.lookup(best.encoding).name, pages[0]) if best else pages[0]


Line: TypeAlias = tuple[int, str]

_HEAD_BYTES = 1 << 20
_PIECE_CHARS = 1 << 20  # a longer line comes in pieces, cut between words, that share its number
_PROGRESS_CHARS = 1 << 18  # between reports
_GZIP = b"\x1f\x8b"
_CONTROL = frozenset(map(chr, range(32))) - frozenset("\t\n\r\f\v\x1a")
_PLAIN = str.maketrans({"\ufeff": None, "\u200b": None, "\x1a": None, "\u2212": "-"})
_HEAD_LINES, _HEAD_CHARS = 100, 60_000  # a head ends at whichever comes first
_FEWEST_HEAD_LINES = 8  # however long they are


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tspga-1252", _stray_bytes)


@dataclass(frozen=True)
class Source:
    """A file, or bytes that never were one: a paste, a download or an archive's member."""

    name: str
    content: Path | bytes

    @staticmethod
    def file(path: str | Path) -> "Source":
        return Source(Path(path).name or str(path), Path(path))

    @property
    def stem(self) -> str:
        printable = self.name.encode(errors="replace").decode()
        return Path(printable.removesuffix(".gz")).stem or "instance"

    @contextmanager
    def binary(self) -> Iterator[tuple[IO[bytes], int]]:
        """The bytes and their count, unpacked if gzipped. Errors raised within name the file."""
        try:
            with self._open() as raw:
                size = raw.seek(0, io.SEEK_END)
                if size > limits.MAX_FILE_BYTES:
                    raise InputError(
                        f"its {size / 1e9:.1f} GB are past the limit of "
                        f"{limits.MAX_FILE_BYTES / 1e9:g} GB a file"
                    )
                if peek(raw, 2) != _GZIP:
                    yield raw, size
                    return
                with gzip.GzipFile(fileobj=raw) as unpacked:
                    yield cast(IO[bytes], unpacked), _unpacked_size(unpacked)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error
        except MemoryError:
            raise InputError(f"{self.name}: there is too little free memory to read it") from None
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self.name}: the gzip data is damaged or cut short") from error
        except OSError as error:
            where = self.content if isinstance(self.content, Path) else self.name
            raise InputError(f"cannot read {where}: {reason(error)}") from error

    def _open(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        if self.content.is_dir():
            raise InputError("this is a folder, not a file")
        if self.content.exists() and not self.content.is_file():
            raise InputError("this is a pipe or device; save its content as a file first")
        return self.content.open("rb")


def peek(stream: IO[bytes], count: int) -> bytes:
    stream.seek(0)
    head = stream.read(count)
    stream.seek(0)
    return head


def check_unpacked(size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:g} MB"
        )


def _unpacked_size(stream: gzip.GzipFile) -> int:
    """Counted rather than read from the trailer, which can lie."""
    size = 0
    while block := stream.read(_HEAD_BYTES):
        size += len(block)
        check_unpacked(size)
    return size


class Text:
    """A stream of bytes as text, which can be gone through more than once."""

    def __init__(
        self,
        stream: IO[bytes],
        size: int,
        encoding: str | None = None,
        progress: Progress = no_progress,
    ) -> None:
        self._stream, self.size, self._progress = stream, size, progress
        head = peek(stream, _HEAD_BYTES)
        whole = len(head) < _HEAD_BYTES
        self.guess = Guess(encoding) if encoding else guess(head, whole)
        self.encoding = self.guess.encoding
        try:
            self.start = head.decode(codec(self.encoding), "replace").translate(_PLAIN)
        except (LookupError, ValueError) as error:
            raise InputError(f"{encoding!r} is not a text encoding") from error
        if "\0" in self.start[:4096] or sum(char in _CONTROL for char in self.start[:4096]) > 4:
            raise InputError("this is a binary file, not text")
        if whole and not self.start.strip():
            raise InputError("the file is empty")

    @cached_property
    def head(self) -> list[Line]:
        head, size = [], 0
        for line in self.lines():
            head.append(line)
            size += len(line[1])
            if len(head) == _HEAD_LINES or (size > _HEAD_CHARS and len(head) >= _FEWEST_HEAD_LINES):
                break
        return head

    def lines(self) -> Iterator[Line]:
        return _lines(self.pieces())

    def pieces(self) -> Iterator[str]:
        """Lines, or the parts of one that is very long."""
        self._stream.seek(0)
        errors = "tspga-1252" if self.encoding.startswith("utf-8") else "replace"
        text = io.TextIOWrapper(self._stream, codec(self.encoding), errors)
        unreported = 0
        try:
            while piece := text.readline(_PIECE_CHARS):
                unreported += len(piece)
                if unreported > _PROGRESS_CHARS:
                    self._progress(self._stream.tell() / self.size)
                    unreported = 0
                yield piece
        except UnicodeError as error:
            raise InputError(f"it is not valid in the chosen encoding: {error}") from error
        finally:
            if not self._stream.closed:
                text.detach()  # or it would close the stream


def _lines(pieces: Iterator[str]) -> Iterator[Line]:
    number, carried = 1, ""
    for piece in pieces:
        cut_short = len(piece) == _PIECE_CHARS and not piece.endswith("\n")
        piece, carried = carried + piece, ""
        if cut_short:
            cut = max(piece.rfind(" "), piece.rfind("\t"))
            if cut <= 0:
                raise InputError(f"line {number}: too long for {limits.MAX_NODES:,} nodes")
            piece, carried = piece[:cut], piece[cut:]
        if not piece.isascii() or "\x1a" in piece:
            piece = normalise(piece)
        yield number, piece
        if not cut_short:
            number += 1
    if carried:
        yield number, carried


def normalise(text: str) -> str:
    """Drops invisible marks, and gives accents and minus signs one spelling."""
    return unicodedata.normalize("NFC", text.translate(_PLAIN))


def plain_numbers(line: str, separator: str = " ") -> Floats | None:
    """The numbers of a long line at C's speed, or None if anything else is in it."""
    if line.strip():
        kind = np.float64 if "." in line else np.int64  # whole numbers are quicker
        delimiter = None if separator == " " else separator
        for attempt in dict.fromkeys((kind, np.float64)):
            with suppress(ValueError, OverflowError):
                numbers = np.loadtxt([line], attempt, comments=None, delimiter=delimiter, ndmin=1)
                return numbers.astype(np.float64, copy=False)
    return None


def quote(text: str) -> str:
    """A short piece of the input, fit for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
