"""Timing a piece of work, a command or a peer, and reporting it against its target."""

import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support import ROOT

HERE = Path(__file__).parent


@dataclass
class Row:
    """`most` is a target in seconds, `times` one against the peer, and `most_gb` one for the peak memory."""

    work: str
    seconds: float
    most: float | None = None
    peer: tuple[str, float] | None = None
    times: float | None = None
    gb: float | None = None
    most_gb: float | None = None

    def __str__(self):
        ratio = self.peer[1] / self.seconds if self.peer else None
        ours = _time(self.seconds) + (f", {self.gb:.2f} GB" if self.gb else "")
        against = f"{self.peer[0]} {_time(self.peer[1])}: {ratio:,.{1 if ratio < 100 else 0}f} times" if ratio else ""
        targets = [(self.most, self.seconds, "s"), (self.most_gb, self.gb, "GB")]
        wanted = [(f"{most:.3g} {unit}", found <= most) for most, found, unit in targets if most]
        wanted += [(f"{self.times:,} times", ratio >= self.times)] if self.times and ratio else []
        verdict = "" if all(holds for _, holds in wanted) else " **missed**"
        return f"| {self.work} | {ours} | {against} | {', '.join(text for text, _ in wanted)}{verdict} |"


def _time(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def timed(work, repeats=9):
    """The middle time after one warm-up, and the result."""
    result, times = work(), []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def process(*arguments, repeats=3, **environment):
    """A Python process from start to exit: the middle time, the peak GB, the cores kept busy, and what it printed."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        line, options = [sys.executable, *map(str, arguments)], {"env": os.environ | environment, "cwd": ROOT}
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options) as child:
            printed = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, printed
        taken, unit = time.perf_counter() - start, 1 if sys.platform == "darwin" else 1024
        runs.append((taken, usage.ru_maxrss * unit / 2**30, (usage.ru_utime + usage.ru_stime) / taken, printed))
    return sorted(runs)[len(runs) // 2]


def peer(program, script, *arguments):
    """What a peer's script prints last, as JSON; or nothing, with a word of why, if it cannot be run."""
    try:
        done = subprocess.run(
            [program, HERE / script, *map(str, arguments)], capture_output=True, text=True, check=True
        )
        return json.loads(done.stdout.splitlines()[-1])
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"No {arguments[0]}: {getattr(error, 'stderr', '').strip()[-200:] or error}", file=sys.stderr)
        return None
