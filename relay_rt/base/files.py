"""Reading users' text files, however they were saved."""

import codecs
import re
from pathlib import Path

from relay_rt.base.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# One or two accents beside a plain letter, or a sign on its own.
_WESTERN_WORD = (
    r"(?<=[A-Za-z])[À-ÿ]{1,2}(?![^ -~])|(?<![^ -~])[À-ÿ](?=[a-z])|(?<![^ -~])[°µ²³±–](?![^ -~])"
)
# A whole Cyrillic word in lower case, capitalised, in capitals, or a unit like kV.
_CYRILLIC_WORD = r"(?<![^ -~])(?:[Ѐ-Я]?[а-џ]+|[км]?[Ѐ-Я]+|№)(?![^ -~])"  # noqa: RUF001
_GUESS_BYTES = 2**18  # of text with the plain stretches cut out: thousands of names


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """A whole small file."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if len(data) > limit_bytes:
        raise InputError(
            f"{path}: larger than the {limit_bytes // 2**20} MiB allowed for this kind of file; "
            "check that it is the right one"
        )
    return data


def _unicode_encoding(head: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes give away, if any."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    even, odd = head[0:256:2].count(0), head[1:256:2].count(0)
    if max(even, odd) > len(head[:256]) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with its byte order named, so that it can be read from the middle."""
    encoding = _unicode_encoding(head)
    if encoding in ("utf-16", "utf-32"):
        return f"{encoding}-le" if head.startswith(codecs.BOM_UTF16_LE) else f"{encoding}-be"
    return None if encoding == "utf-8-sig" else encoding


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding it was taken to be in. It never fails."""
    encoding = encoding or _unicode_encoding(data)
    if encoding is None:
        try:
            return data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            encoding = _legacy_encoding(data)
    return data.decode(encoding, errors="replace"), encoding


def _legacy_encoding(data: bytes) -> str:
    """The code page in which most bytes read as words. A tie goes to the earlier one.

    General detectors need prose; a record's header has a few short names among its numbers.
    """
    sample = b" ".join(re.findall(rb"[A-Za-z]?[\x80-\xff]+[@-~]?", data[: 16 * _GUESS_BYTES]))
    sample = sample[:_GUESS_BYTES]
    # Devices cut names to a number of bytes, which can split a UTF-8 character.
    utf8 = re.sub("[\x00-\x7f\ufffd]", "", sample.decode("utf-8", errors="replace"))
    scores = {
        "cp1252": _matched(_WESTERN_WORD, sample.decode("cp1252", errors="replace")),
        "cp1251": _matched(_CYRILLIC_WORD, sample.decode("cp1251", errors="replace")),
        "cp866": _matched(_CYRILLIC_WORD, sample.decode("cp866")),
        "gb18030": 2 * sum(map(_is_common_chinese, sample.decode("gb18030", errors="replace"))),
        "utf-8": len(utf8.encode()),
    }
    return max(scores, key=scores.__getitem__)


def _matched(word: str, text: str) -> int:
    return sum(len(found) for found in re.findall(word, text))


def _is_common_chinese(character: str) -> bool:
    code = character.encode("gb2312", errors="ignore")
    # The rows of symbols and of the 3,755 commonest characters.
    return len(code) == 2 and (0xA1 <= code[0] <= 0xA3 or 0xB0 <= code[0] <= 0xD7)


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
