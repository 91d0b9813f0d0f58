"""What about this host can make the tick late, and the commands that mend it. It only reads."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from relay_rt.tick.host_facts import ROOT, is_preempt_rt, is_virtual, read
from relay_rt.tick.settings import TickSettings

_CPUS = "sys/devices/system/cpu"
_LIMITS = "/etc/security/limits.d/relay-rt.conf"
_DEFAULT_RT_SHARE = 0.95  # the pacer leaves room for this much throttling, and no more
_SLOWEST_WAKE_US = 10  # a fifth of a tick
_USABLE_LATE_PERCENT = 1.0
_USABLE_STALL_US = 16_667  # a cycle: beyond it, a stall is as long as a zone 1 trip


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    found: str
    mend: tuple[str, ...] = ()  # lines for a shell; what is not a command is a comment


def examine(rights: Mapping[str, str], root: Path = ROOT, cpu: int | None = None) -> list[Finding]:
    """`rights` are those that a tick really got. Unset, `cpu` is the one that the tick takes."""
    cpu = max(os.sched_getaffinity(0)) if cpu is None else cpu
    return [
        _kernel(root),
        _machine(root),
        _right("priority", rights["priority"], "SCHED_FIFO", f"rtprio {TickSettings().priority}"),
        _right("memory", rights["lock_memory"], "locking", "memlock unlimited"),
        _throttling(root),
        _isolation(root, cpu),
        _governor(root, cpu),
        _idle_states(root, cpu),
        *_serial_adapters(root),
    ]


def judge(late_percent: float, worst_us: float, findings: Sequence[Finding]) -> tuple[str, str]:
    """A word and a sentence. A short quiet spell proves nothing of a host that needs mending."""
    to_mend = ", ".join(dict.fromkeys(finding.name for finding in findings if not finding.ok))
    if not (late_percent or to_mend):
        return "fit", "Fit: no tick was late. Confirm it with a longer run, under your usual load."
    advice = f"Mend: {to_mend}." if to_mend else "Look for other load, and for firmware interrupts."
    if late_percent <= _USABLE_LATE_PERCENT and worst_us <= _USABLE_STALL_US:
        return "usable", f"Usable, but a stall may delay a contact now and then. {advice}"
    return "unfit", f"Unfit for timing tests as it is; playback and --fast do not mind. {advice}"


def _write(value: object, path: Path, root: Path) -> str:
    return f"echo {value} | sudo tee {shlex.quote(f'/{path.relative_to(root)}')}"


def _kernel(root: Path) -> Finding:
    if is_preempt_rt(root):
        return Finding("kernel", True, "PREEMPT_RT")
    model = re.search(r"PREEMPT\w*", read(root / "proc/sys/kernel/version"))
    found = f"{model[0] if model else 'no preemption'}, not PREEMPT_RT: it may stall for ms"
    install = 'sudo apt install "linux-image-rt-$(dpkg --print-architecture)"  # Debian; reboot'
    return Finding("kernel", False, found, (install,))


def _machine(root: Path) -> Finding:
    if not is_virtual(root):
        return Finding("machine", True, "no hypervisor is reported")
    found = "virtual: its host can stop it at any time"
    return Finding("machine", False, found, ("# no command mends this; use a physical machine",))


def _right(name: str, outcome: str, what: str, limit: str) -> Finding:
    if outcome == "granted":
        return Finding(name, True, f"{what} was granted")
    grant = f'echo "$USER - {limit}" | sudo tee -a {_LIMITS}  # then log in again'
    docker = f"# in Docker: --cap-add {'SYS_NICE' if name == 'priority' else 'IPC_LOCK'}"
    return Finding(name, False, f"{what} was {outcome}", (grant, docker))


def _throttling(root: Path) -> Finding:
    runtime, period = (
        read(root / f"proc/sys/kernel/sched_rt_{name}_us") for name in ("runtime", "period")
    )
    if not (runtime.isdigit() and period.isdigit()):
        return Finding("throttling", True, "off" if runtime == "-1" else "not shown by this kernel")
    share = int(runtime) / int(period)
    found = f"real-time threads may take {share * 100:g} % of a CPU"
    if share >= _DEFAULT_RT_SHARE:
        return Finding("throttling", True, f"{found}, which the tick stays under")
    mend = f"sudo sysctl kernel.sched_rt_runtime_us={round(int(period) * _DEFAULT_RT_SHARE)}"
    return Finding("throttling", False, f"{found}, and the tick may need more", (mend,))


def _isolation(root: Path, cpu: int) -> Finding:
    spans = re.findall(r"(\d+)(?:-(\d+))?", read(root / _CPUS / "isolated"))
    isolated = [k for first, last in spans for k in range(int(first), int(last or first) + 1)]
    if cpu in isolated:
        return Finding("isolation", True, f"CPU {cpu} is isolated")
    if isolated:  # a process is not given isolated CPUs unless it asks
        found = f"CPU {isolated[-1]} is isolated, but by default the tick takes CPU {cpu}"
        mend = f"taskset -c {cpu},{isolated[-1]} relay-rt doctor  # or set tick.cpu"
        if isolated[-1] < cpu:
            mend = f"relay-rt run CONFIG --set tick.cpu={isolated[-1]}"
        return Finding("isolation", False, found, (mend,))
    if read(root / _CPUS / "online") == "0":
        return Finding("isolation", False, "there is only one CPU", ("# use two or more",))
    words = f"isolcpus={cpu} nohz_full={cpu} rcu_nocbs={cpu}"
    edit = f"sudoedit /etc/default/grub  # add to GRUB_CMDLINE_LINUX: {words}"
    found = f"the tick shares CPU {cpu} with other work"
    return Finding("isolation", False, found, (edit, "sudo update-grub  # then reboot"))


def _governor(root: Path, cpu: int) -> Finding:
    path = root / _CPUS / f"cpu{cpu}/cpufreq/scaling_governor"
    if (governor := read(path)) in ("", "performance"):
        return Finding("governor", True, governor or "this kernel does not scale the clock")
    found = f"{governor} may slow CPU {cpu}"
    return Finding("governor", False, found, (_write("performance", path, root),))


def _idle_states(root: Path, cpu: int) -> Finding:
    slow = {
        state: int(wake_us)
        for state in sorted((root / _CPUS / f"cpu{cpu}/cpuidle").glob("state*"))
        if (wake_us := read(state / "latency")).isdigit()
        and int(wake_us) > _SLOWEST_WAKE_US
        and read(state / "disable") != "1"
    }
    if not slow:
        return Finding("idle states", True, f"none takes over {_SLOWEST_WAKE_US} µs to leave")
    found = f"CPU {cpu} may take {max(slow.values())} µs to wake"
    return Finding("idle states", False, found, tuple(_write(1, s / "disable", root) for s in slow))


def _serial_adapters(root: Path) -> Iterator[Finding]:
    timers = sorted((root / "sys/bus/usb-serial/devices").glob("*/latency_timer"))
    if not timers:
        yield Finding("serial", True, "no USB adapter with a latency timer is plugged in")
    for timer in timers:
        held_ms = read(timer)
        ok = not held_ms.isdigit() or int(held_ms) <= 1
        found = f"{timer.parent.name} holds what it receives for {held_ms or '?'} ms"
        yield Finding("serial", ok, found, () if ok else (_write(1, timer, root),))
