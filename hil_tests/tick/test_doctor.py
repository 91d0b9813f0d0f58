import json

import pytest

from relay_rt.tick.doctor import examine, judge

GRANTED = {"priority": "granted", "lock_memory": "granted"}
CPU = "sys/devices/system/cpu"
TIMER = "sys/bus/usb-serial/devices/ttyUSB0/latency_timer"
TUNED = {
    "proc/sys/kernel/version": "#1 SMP PREEMPT_RT Debian",
    "proc/cpuinfo": "flags : fpu sse2",
    "proc/sys/kernel/sched_rt_runtime_us": "950000",
    "proc/sys/kernel/sched_rt_period_us": "1000000",
    f"{CPU}/isolated": "2-3",
    f"{CPU}/cpu3/cpufreq/scaling_governor": "performance",
    f"{CPU}/cpu3/cpuidle/state2/latency": "133",
    f"{CPU}/cpu3/cpuidle/state2/disable": "1",
    TIMER: "1",
}


def findings(root, changes, rights=GRANTED):
    for name, text in (TUNED | changes).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return examine(rights, root, cpu=3)


@pytest.mark.parametrize(
    ("file", "text", "name", "mend"),
    [
        ("proc/sys/kernel/version", "#1 SMP PREEMPT_DYNAMIC", "kernel", "linux-image-rt"),
        ("proc/cpuinfo", "flags : fpu hypervisor", "machine", "physical"),
        ("proc/sys/kernel/sched_rt_runtime_us", "500000", "throttling", "runtime_us=950000"),
        (f"{CPU}/isolated", "", "isolation", "isolcpus=3"),
        (f"{CPU}/isolated", "1", "isolation", "tick.cpu=1"),
        (f"{CPU}/isolated", "4-5", "isolation", "taskset -c 3,5"),
        (f"{CPU}/cpu3/cpufreq/scaling_governor", "powersave", "governor", "echo performance"),
        (f"{CPU}/cpu3/cpuidle/state2/disable", "0", "idle states", "state2/disable"),
        (TIMER, "16", "serial", f"echo 1 | sudo tee /{TIMER}"),
    ],
)
def test_each_flaw_is_found_alone_with_its_mend(tmp_path, file, text, name, mend):
    (flaw,) = [finding for finding in findings(tmp_path, {file: text}) if not finding.ok]
    assert flaw.name == name
    assert mend in flaw.mend[0]


def test_only_a_tuned_host_with_no_late_tick_is_fit(tmp_path):
    tuned = findings(tmp_path, {})
    refused = findings(tmp_path, {}, dict.fromkeys(GRANTED, "refused"))
    assert judge(0, 20, tuned)[0] == "fit"
    assert judge(0.1, 900, tuned)[0] == judge(0, 20, refused)[0] == "usable"
    assert judge(5, 900, tuned)[0] == judge(0.5, 50_000, tuned)[0] == "unfit"
    assert "priority, memory" in judge(0, 20, refused)[1]


def test_a_host_that_hides_its_files_is_still_examined(tmp_path):
    assert {f.name for f in examine(GRANTED, tmp_path) if not f.ok} == {"kernel", "isolation"}


def test_the_command_measures_and_judges(cli):
    report = json.loads(cli("doctor", "--seconds", 0.1, "--json").stdout)
    assert report["fitness"] in ("fit", "usable", "unfit")
    assert report["lateness_us"]["worst"] > 0
    assert cli("doctor", "--seconds", "nan").returncode == 2
