"""Writing a command's one file, never over another."""

from pathlib import Path

from relay_rt.base.errors import InputError


def write_new(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"{path}: exists, and is left alone; name another with --out") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name another file with --out") from None
