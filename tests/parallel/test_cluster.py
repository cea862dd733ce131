"""A real Dask cluster on the loopback address."""

import json
import os
import shutil
import signal

import numpy as np
import pytest

import xlmort
from tests.support.books import valuation_book, values, write_csv
from tests.support.inputs import POLICIES, population, rows_of
from tests.support.populations import by_cause, fitted, frame
from tests.support.running import cli
from xlmort.parallel import dask_cluster, executor

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]
RISKY = [("interest", 0.03), ("scenarios", 80), ("bootstrap", 40)]


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    from distributed import LocalCluster

    quiet = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None, "silence_logs": 50}
    quiet |= {
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as running:
        yield running


def tasks_done(workers):
    return sum(
        prefix.state_counts["memory"] for name, prefix in workers.scheduler.task_prefixes.items() if "done" in name
    )


def figures(book):
    data = xlmort.read_causes(by_cause())
    chains = xlmort.fit(data, "causes", chains=2, draws=100).parameters()
    result = xlmort.run(book, output=book.with_name("out.xlsx"))
    return chains.to_dict(), result.to_dict(), values(result.path)["Forecast"]


def test_chains_scenarios_and_the_bootstrap_are_the_same_on_any_number_of_workers(workers, tmp_path, monkeypatch):
    book = valuation_book(tmp_path, settings=RISKY, Mortality=population())
    expected, before = repr(figures(book)), tasks_done(workers)
    with xlmort.cluster(workers.scheduler_address):
        assert repr(figures(book)) == expected
    # Two chains; each sex's bootstrap and its refits; and the scenarios' 40 batches, four to a task.
    assert tasks_done(workers) - before == 2 + 2 + 2 + 10
    monkeypatch.setattr("xlmort.parallel.threads.CORES", 1)
    assert repr(figures(book)) == expected


def test_a_batch_goes_to_the_workers_and_a_bad_book_or_one_with_a_file_does_not_stop_it(workers, tmp_path):
    write_csv(tmp_path / "policies.csv", rows_of(POLICIES))
    kinds = [
        {},
        {"settings": []},
        {"policies": None, "settings": [("interest", 0.03), ("portfolio file", "policies.csv")]},
    ]
    books = [shutil.move(valuation_book(tmp_path, **each), tmp_path / f"{n}.xlsx") for n, each in enumerate(kinds)]
    before = tasks_done(workers)
    done = cli("run", *books, tmp_path / "absent.xlsx", "--json", "--scheduler", workers.scheduler_address)
    assert (done.exit_code, tasks_done(workers) - before) == (2, 4)
    assert "are current" in cli("check", books[0]).stdout and (tmp_path / "policies.results.csv").exists()
    assert done.stdout == cli("run", *books, tmp_path / "absent.xlsx", "--json").stdout
    assert ["problems" in json.loads(line) for line in done.stdout.splitlines()] == [False, True, False, True]


def test_a_worker_that_is_lost_on_the_way_changes_nothing(workers, monkeypatch):
    fit = fitted(frame())
    expected, lost = fit.bootstrap(samples=3000).qx(65, 2030), []

    def lose_one(message):
        if not lost:
            lost.append(workers.workers[0].pid)
            os.kill(lost[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    monkeypatch.setattr(executor, "_QUIET_SECONDS", 0)
    with xlmort.cluster(workers.scheduler_address), executor.using(progress=lose_one):
        assert np.array_equal(fit.bootstrap(samples=3000).qx(65, 2030), expected)
    assert lost and workers.workers[0].pid != lost[0]


def test_a_worker_of_another_version_and_an_address_that_is_none(workers, tmp_path, monkeypatch):
    assert "no Dask scheduler" in cli("run", valuation_book(tmp_path), "--scheduler", "nothing://127.0.0.1:1").stderr
    monkeypatch.setattr(dask_cluster, "__version__", "0.0.1")
    with pytest.raises(xlmort.InputError, match=r"not 0\.0\.1"), xlmort.cluster(workers.scheduler_address):
        list(executor.spread(abs, [1, 2], "Testing"))
