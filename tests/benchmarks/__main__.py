"""The timings in docs/performance.md: python -m tests.benchmarks"""

import itertools
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import xlmort
from tests.support.books import makeham
from tests.support.windows import as_sent, com_server, failure
from xlmort.examples import population, portfolios
from xlmort.steps.template import template_sheets
from xlmort.workbook.file_book import FileBook


def seconds(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def commands(folder):
    empty_cache = {"NUMBA_CACHE_DIR": str(folder / "numba")}

    def command(*arguments):
        line = [sys.executable, "-m", "xlmort", *map(str, arguments)]
        return lambda: subprocess.run(line, check=True, capture_output=True, env=os.environ | empty_cache)

    yield "demo, first run", seconds(command("demo", folder), 1)
    yield "demo", seconds(command("demo", folder))
    panjer = command("run", folder / "life-book.xlsx", "--set", "aggregation=panjer")
    yield "run of the demo's book by Panjer, first run", seconds(panjer, 1)
    yield "run of the demo's book by Panjer", seconds(panjer)
    yield "--help", seconds(command("--help"))

    large = FileBook.create(folder / "large.xlsx")
    data = {"Portfolio": portfolios.life_book(1, 100_000), "Mortality": population.simulate(1)}
    for sheet in template_sheets(data, {"interest": 0.03}):
        large.write(sheet)
    large.save()
    yield "run of 100,000 policies", seconds(command("run", folder / "large.xlsx", "--output", folder / "out.xlsx"), 3)


def aggregations():
    sizes, random = np.arange(1, 201), np.random.default_rng(1)
    cases = {
        "Poisson mean 2,000": (sizes, 0.01, 1000),
        "mean 500, one factor": (sizes, 0.01, 250, None, [0.1]),
        "mean 2,000, ten factors": (sizes, 0.01, 1000, random.dirichlet(np.ones(11), 200), np.full(10, 0.02)),
    }
    for name, arguments in cases.items():
        for method in ("panjer", "fft"):
            yield f"{name}, {method}", seconds(lambda a=arguments, m=method: xlmort.aggregate(*a, method=m))


def functions():
    rows = [("age", *range(2025, 2125)), *((x, *[makeham(x) if x < 120 else 1.0] * 100) for x in range(121))]
    # Excel sends a new copy each time, which cannot be recognised by identity.
    tables = itertools.cycle([pickle.loads(pickle.dumps(as_sent(rows))) for _ in range(101)])
    ages = tuple((float(n % 100),) for n in range(100_000))
    for name, rest in (("XM_QX", (2030.0,)), ("XM_EX", (2030.0,)), ("XM_ANNUITY", (0.03, None, 2030.0))):
        server, age = com_server(), itertools.cycle(range(100))

        def call(ages, name=name, rest=rest, server=server):
            assert not failure(server.CallUDF("xlmort.addin.udfs", name, (False, next(tables), ages, *rest)))

        yield f"{name}, one age, 1,000 calls", 1000 * seconds(lambda call=call, age=age: call(float(next(age))), 500)
        if name == "XM_ANNUITY":
            terms = itertools.count(1.0)
            new_term = seconds(lambda terms=terms: call(60.0, rest=(0.03, next(terms), 2030.0)), 100)
            yield f"{name}, a new term each time, 1,000 calls", 1000 * new_term
        yield f"{name}, 100,000 ages", seconds(lambda call=call: call(ages))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (commands(Path(scratch)), aggregations(), functions()):
            for work, taken in benchmark:
                print(f"{work:<50}{taken:8.3f} s", flush=True)
