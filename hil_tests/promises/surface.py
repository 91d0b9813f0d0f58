"""What users can rely on, as one fact a line.

`python -m hil_tests.promises.surface` adds today's facts to promised.txt. It removes none.
"""

import dataclasses
import inspect
import json
import socket
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import relay_rt
from docs.make_reference import FILES, Layout
from hil_tests.links.skt.skt_rig import free_port
from relay_rt.cli import commands
from relay_rt.signals import INPUT_BITS, SIGNAL_NAMES

PROMISED = Path(__file__).with_name("promised.txt")
SAVED = Path(__file__).with_name("saved")
_JSON_COMMANDS = {
    "run": [SAVED / "settings.toml", "--fast"],
    "play": [SAVED / "run"],
    "info": [SAVED / "run/records/sample-000000000000.cfg", "--settings", SAVED / "settings.toml"],
    "study": [SAVED / "study.toml", "--jobs=1"],
    "meter": ["smib", "--seconds=0.5"],
    "doctor": ["--seconds=0.2"],
    "bench": ["steps"],
    "score": ["--jobs=1"],
    "screen": ["smib", "--seconds=0.5", "--jobs=1"],
}
# Keys that only some runs have, and the two kinds of import.
_MORE_JSON = [
    ("run", ["reclose", "--fast", f"--plugin={SAVED / 'every_field.py'}", "--compare"]),
    ("import", [SAVED / "case.m"]),
    ("import", [SAVED / "line.rio"]),
]


def _parameters(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} needs ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, p in enumerate(parameters):
        where = "by name" if p.kind is p.KEYWORD_ONLY else f"at {place}"
        yield f"{name} takes {p.name}{'' if p.default is p.empty else f'={p.default!r}'} {where}"


def python_facts():
    for name in relay_rt.__all__:
        thing = getattr(relay_rt, name)
        yield name
        if inspect.isfunction(thing):
            yield from _parameters(name, thing)
            returned = inspect.signature(thing, eval_str=True).return_annotation
            yield from (f"{name}().{field.name}" for field in dataclasses.fields(returned))
            continue
        if issubclass(thing, Exception):
            yield f"{name} is a {thing.__base__.__name__}"
        elif dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
        else:
            yield from _parameters(name, thing)
        for member in vars(thing):
            if not member.startswith("_") and inspect.isfunction(getattr(thing, member)):
                yield from _parameters(f"{name}.{member}", getattr(thing, member))


def command_facts():
    for name, command in commands.commands.items():
        yield name
        for place, p in enumerate(p for p in command.params if p.param_type_name == "argument"):
            yield f"{name} argument {place + 1}{'...' if p.nargs < 0 else ''}"
        for p in command.params:
            if p.param_type_name == "option":
                yield from (f"{name} {flag}{'' if p.is_flag else ' VALUE'}" for flag in p.opts)


def key_facts():
    for title, model in FILES.items():
        for path, table in Layout(model).tables():
            for key in table["properties"]:
                yield f"{title.split()[0].lower()} {f'{path}.{key}'.lstrip('.')}"


def signal_facts():
    yield from SIGNAL_NAMES
    yield from (f"{name} = {bit}" for name, bit in INPUT_BITS.items())


def _paths(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{path}[]")


def _sim_arguments():
    device = f'kind="modbus-tcp", address="127.0.0.1:{free_port(socket.SOCK_STREAM)}"'
    wiring = [f"source.listen=127.0.0.1:{free_port()}", f"contacts=[{{{device}, coils.TRIP=0}}]"]
    return ["sim-fault", "--shots=1", *(f"--set={assignment}" for assignment in wiring)]


def json_facts():
    for name, arguments in [*_JSON_COMMANDS.items(), *_MORE_JSON, ("sim", _sim_arguments())]:
        command = [sys.executable, "-m", "relay_rt", name, *map(str, arguments), "--json"]
        with TemporaryDirectory() as cwd:
            done = subprocess.run(command, capture_output=True, text=True, timeout=300, cwd=cwd)
        assert done.stdout, done.stderr
        for line in done.stdout.splitlines():
            yield from _paths(json.loads(line), name)


FACTS = {
    "python": python_facts,
    "command": command_facts,
    "key": key_facts,
    "signal": signal_facts,
    "json": json_facts,
}


def present(kind):
    return {f"{kind}: {fact}" for fact in FACTS[kind]()}


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    facts = promised().union(*map(present, FACTS))
    PROMISED.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
