"""The finished cases of an `--out` folder, each under a key made from its content."""

import fcntl
import json
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from relay_rt.base.errors import InputError, RunError
from relay_rt.runs.recorder.files import claim_folder
from relay_rt.studies.work import Answer, Spread, Work

JOURNAL = "finished.jsonl"
_FORMAT = 1


class Journal:
    """It takes a new or empty folder, or one that a study or a screen wrote."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL
        self.answers: dict[str, Answer] = {}
        self.subject: str | None = None  # the command whose tables are in the folder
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
                if entry["format"] == _FORMAT and "subject" in entry:
                    self.subject = str(entry["subject"])
                elif entry["format"] == _FORMAT:
                    parts = entry["answer"].items()
                    self.answers[entry["key"]] = {m: {"values": {**a["values"]}} for m, a in parts}

    def find(self, key: str, job: Work) -> Answer | None:
        answer = self.answers.get(key, {})
        shape = {method: set(part["values"]) for method, part in answer.items()}
        return answer if shape == job.shape() else None

    def add(self, key: str, answer: Answer) -> None:
        """A failure is not kept, so the next run tries it again."""
        if not any("error" in part for part in answer.values()):
            self._write({"key": key, "answer": answer})

    def take_over(self, subject: str) -> str | None:
        """Gives the subject that the folder had, if that was another."""
        before, self.subject = self.subject, subject
        if before == subject:
            return None
        self._write({"subject": subject})
        return before

    def _write(self, entry: dict[str, object]) -> None:
        line = json.dumps({"format": _FORMAT, **entry})
        try:
            self._file.write(f"{line}\n".encode())
        except OSError as error:
            raise RunError(f"{self._path}: {error.strerror}; mend that, and run again") from None

    def close(self) -> None:
        self._file.close()


def gather(
    jobs: Sequence[Work],
    spread: Spread,
    journal: Journal | None,
    on_progress: Callable[[int], None],
) -> list[Answer]:
    """Each job's answer: from the journal if it has it, and else from the workers."""
    answers: dict[int, Answer] = {}
    to_run: list[tuple[int, str]] = []
    for place, job in enumerate(jobs):
        key = job.key() if journal else ""
        if journal and (kept := journal.find(key, job)):
            answers[place] = kept
        else:
            to_run.append((place, key))
    on_progress(len(answers))
    if to_run:
        with closing(spread([jobs[place] for place, _ in to_run])) as finished:
            for index, answer in finished:
                place, key = to_run[index]
                answers[place] = answer
                if journal:
                    journal.add(key, answer)
                on_progress(len(answers))
    return [answers[place] for place in range(len(jobs))]
