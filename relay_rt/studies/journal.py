"""The finished cases of an `--out` folder, each under a key made from its content."""

import fcntl
import hashlib
import json
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from relay_rt.base.errors import InputError, RunError
from relay_rt.runs.recorder.files import claim_folder
from relay_rt.studies.job import Answer, Job

JOURNAL = "finished.jsonl"
_FORMAT = 1


@cache
def source_digest() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@cache
def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""  # playing it will say what is wrong


@lru_cache(maxsize=16)
def _data_files(folder: Path) -> dict[str, Path]:
    return {p.stem.casefold(): p for p in folder.iterdir() if p.suffix.lower() == ".dat"}


def key_of(job: Job) -> str:
    """It changes with anything that could change a result, relay-rt's own code included."""
    files = sorted(Path(__file__).parents[1].glob("_kernels*.so"))
    if job.record:
        data = _data_files(job.record.parent).get(job.record.stem.casefold())
        files += [job.record, data or job.record]
    content = (
        job.settings.model_dump_json(exclude={"source": {"system"}}),
        (job.system, job.methods, job.is_closed, job.time_from, sorted(job.measures)),
        (source_digest(), *map(_file_digest, files)),
    )
    return hashlib.sha256(repr(content).encode()).hexdigest()[:24]


class Journal:
    """It takes a new or empty folder, or one that a study wrote."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL
        self.answers: dict[str, Answer] = {}
        try:
            if not self._path.is_file():
                claim_folder(folder)
            self._file = self._path.open("a+b", buffering=0)
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            text = self._path.read_bytes()
            self._file.truncate(text.rfind(b"\n") + 1)  # a kill can leave half a line
        except BlockingIOError:
            raise InputError(f"{folder}: another study is using it; name another folder") from None
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}; name another folder") from None
        for line in text.split(b"\n")[:-1]:
            # A damaged line costs only running its case again.
            with suppress(ValueError, KeyError, TypeError, AttributeError):
                entry = json.loads(line)
                if entry["format"] == _FORMAT:
                    parts = entry["answer"].items()
                    self.answers[entry["key"]] = {m: {"values": {**a["values"]}} for m, a in parts}

    def find(self, key: str, job: Job) -> Answer | None:
        answer = self.answers.get(key, {})
        shape = {method: set(part["values"]) for method, part in answer.items()}
        return answer if shape == {m: set(job.measures) for m in job.methods} else None

    def add(self, key: str, answer: Answer) -> None:
        """A failure is not kept, so the next run tries it again."""
        if any("error" in part for part in answer.values()):
            return
        line = json.dumps({"format": _FORMAT, "key": key, "answer": answer})
        try:
            self._file.write(f"{line}\n".encode())
        except OSError as error:
            raise RunError(f"{self._path}: {error.strerror}; mend that, and run again") from None

    def close(self) -> None:
        self._file.close()
