import asyncio
import itertools
import multiprocessing
import os
import pickle
import sys
import threading
import time
import types
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

from tests.adapters.simulators import (
    Fatal,
    Hanging,
    Heavy,
    clinic,
    jittery,
    on_global_generators,
    pareto,
    selector,
    settings,
    short_runs,
    unreliable,
)
from tirostream import Cheapest, InvalidValueError, Mean, NotReadyError, Policy, SamplerError, Selector, Target, VaR
from tirostream.adapters import Study, from_seeded, grid, run
from tirostream.adapters.runner import execution
from tirostream.adapters.runner.workers import Workers, dask

SPAWN = multiprocessing.get_context("spawn")


def serial(sampler, **options):
    return run(selector(budget=600), sampler, seed=8, **options)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module", params=["one thread", "threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        made = request.getfixturevalue("client").get_executor()  # without pure=False, as a user might
    elif request.param == "processes":
        made = ProcessPoolExecutor(2, SPAWN)
    else:
        made = ThreadPoolExecutor(1 if request.param == "one thread" else 7)
    with made:
        yield made


@pytest.mark.parametrize(("sampler", "retries"), [(jittery, 0), (short_runs, 0), (unreliable, 6)])
def test_one_seed_gives_one_result_on_any_executor(executor, sampler, retries):
    assert serial(sampler, executor=executor, retries=retries) == serial(sampler, retries=retries)


def test_a_failure_on_a_worker_keeps_the_same_losses_as_a_serial_one(executor):
    counts = []
    for each in (None, executor):
        driven = selector()
        with pytest.raises(SamplerError, match="ArithmeticError: diverged"):
            run(driven, unreliable, seed=8, executor=each)
        counts.append(driven.counts)
    assert counts[0] == counts[1]
    assert sum(counts[0].values()) > 0


def test_a_batch_for_one_alternative_keeps_all_workers_busy():
    class OnlyFirst(Policy):
        def shares(self, evidence):
            return [1, 0, 0]

    driven, together = selector(policy=OnlyFirst(), budget=300), threading.Barrier(25)
    run(driven, pareto)
    driven.budget = 400

    def meeting(alt, n, rng):
        together.wait(30)
        return pareto(alt, n, rng)

    with ThreadPoolExecutor(25) as threads:
        assert run(driven, meeting, executor=threads).estimates["a"].samples == 200


def test_only_a_window_of_a_batch_is_out_at_once(monkeypatch):
    monkeypatch.setattr(execution, "MAX_DRAWS_OUT", 3)
    assert serial(jittery, executor=ThreadPoolExecutor(7)) == serial(pareto)


def test_ctrl_c_cancels_the_draws_that_have_not_started():
    calls, driven = [], selector()

    def interrupted(alt, n, rng):
        calls.append(alt)
        if len(calls) == 5:
            raise KeyboardInterrupt
        time.sleep(0.2 * (len(calls) > 5))
        return np.zeros(n)

    with ThreadPoolExecutor(1) as thread, pytest.raises(KeyboardInterrupt):
        run(driven, interrupted, executor=thread)
    assert len(calls) < 20  # the batch has 30 draws
    assert (driven.samples > 0, driven.pending) == (True, {})


def test_a_draw_that_the_executor_loses_is_made_again():
    class Lossy(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            if self.submitted != 10:
                return super().submit(*arguments)
            lost = Future()
            lost.set_exception(ConnectionError())
            return lost

    with Lossy(2) as lossy:
        assert serial(pareto, executor=lossy) == serial(pareto)
    with pytest.raises(SamplerError, match=r"could not make a draw of 'a'.*shutdown"):
        serial(pareto, executor=lossy)


def test_a_sampler_that_cannot_be_pickled_is_refused_with_the_remedy():
    lock = threading.Lock()  # which cannot be stored by value either
    with ProcessPoolExecutor(1, SPAWN) as pool, pytest.raises(InvalidValueError, match="top level of a module"):
        serial(lambda alt, n, rng: [lock.locked()], executor=pool)


def test_a_killed_worker_breaks_a_process_pool_and_the_study_resumes(tmp_path):
    study, sampler = Study.create(tmp_path / "study.db", **settings(budget=600)), Fatal(tmp_path / "killed")
    with ProcessPoolExecutor(2, SPAWN) as pool, pytest.raises(SamplerError, match="a worker was killed"):
        run(study, sampler, seed=8, executor=pool)
    assert (0 < study.samples < 600, study.pending) == (True, {})
    assert run(Study.open(study.path), pareto, seed=8) == serial(pareto)


def test_dask_takes_a_lambda_and_names_a_module_that_its_workers_lack(client, monkeypatch):
    assert serial(lambda alt, n, rng: pareto(alt, n, rng), executor=client) == serial(pareto)
    module = types.ModuleType("only_here")
    exec("def sampler(alt, n, rng): return [1]", vars(module))
    monkeypatch.setitem(sys.modules, "only_here", module)
    with pytest.raises(SamplerError, match="No module named 'only_here'"):
        serial(module.sampler, executor=client)


def test_dask_finishes_with_the_same_result_when_a_worker_is_killed(client, tmp_path):
    sampler = Fatal(tmp_path / "killed")
    assert serial(sampler, executor=client) == serial(pareto)
    assert sampler.marker.exists()


def in_runs(model, **options):
    return run(selector(unit="runs", warmup=5, budget=36), from_seeded(model), seed=8, **options)


def test_a_model_on_the_global_generators_gives_one_result_on_any_executor(executor):
    assert in_runs(on_global_generators, executor=executor) == in_runs(on_global_generators)


@pytest.mark.parametrize("executor", ["threads", "processes", "dask"], indirect=True)
def test_a_call_that_hangs_is_killed_and_is_a_failed_draw(executor, tmp_path):
    model = Hanging(tmp_path / "pid")
    result = in_runs(model, executor=executor, timeout=1, retries=1)
    assert result.estimates == in_runs(on_global_generators).estimates
    assert dict(result.details["failed_draws"]) == {"b": 1}
    assert not psutil.pid_exists(int(model.marker.read_text()))


def test_a_timeout_names_the_seed_and_leaves_no_process(tmp_path):
    before = psutil.Process().children()
    with pytest.raises(SamplerError, match=r"'b' with the seed \d+: it timed out after 0.3 s"):
        in_runs(Hanging(tmp_path / "pid", always=True), timeout=0.3)
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize(
    ("model", "message"), [(lambda alt, seed: os._exit(3), "status 3"), (lambda alt, seed: {}[alt], "KeyError: 'a'")]
)
@pytest.mark.skipif(multiprocessing.get_all_start_methods()[0] != "fork", reason="the models cannot be pickled")
def test_a_crash_under_a_timeout_is_a_failed_draw(model, message):
    with pytest.raises(SamplerError, match=message):
        in_runs(model, timeout=60)


def test_a_time_limit_ends_a_run_on_any_executor_and_it_goes_on_alike(executor):
    driven = selector(budget=600)
    for seconds in (1e-4, 0.03):
        with suppress(NotReadyError):
            run(driven, jittery, seed=8, executor=executor, time_limit=seconds)
        assert driven.samples < 600 or seconds > 1e-4
    assert run(driven, pareto) == serial(pareto)


@pytest.mark.parametrize("executor", ["processes", "dask"], indirect=True)
def test_a_sampler_goes_to_each_worker_once(executor, tmp_path, monkeypatch):
    sampler, sizes = Heavy(tmp_path / "log"), []
    for kind in (Workers, dask.DaskWorkers):

        def measuring(self, *arguments, submit=kind.submit):
            sizes.append(len(pickle.dumps(self.make)))
            return submit(self, *arguments)

        monkeypatch.setattr(kind, "submit", measuring)
    assert serial(sampler, executor=executor) == serial(pareto)
    assert (len(sizes) > 50, max(sizes) < 1_000, sampler.pickled <= 2) == (True, True, True)
    workers = [pid for pid in sampler.log.read_text().split() if int(pid) != os.getpid()]
    assert 1 <= len(workers) == len(set(workers))


def test_a_run_outlasts_a_restart_of_dask(client, tmp_path):
    model = Hanging(tmp_path / "pid")
    model.ballast = bytes(2**20)  # so that the new workers must get it from the scheduler
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(in_runs, model, executor=client)
        while not (model.marker.exists() or result.done()):
            time.sleep(0.01)
        client.restart()
        assert result.result(120) == in_runs(on_global_generators)


def test_a_run_on_a_cluster_with_no_workers_says_so_and_keeps_its_time_limit(monkeypatch, caplog):
    monkeypatch.setattr(dask, "COUNT_WORKERS_SECONDS", 0)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as empty, Client(empty, set_as_default=False) as idle, pytest.raises(NotReadyError):
        serial(pareto, executor=idle, time_limit=0.6)
    assert caplog.messages.count("waiting for the Dask cluster, which has no workers") == 1


def test_a_draw_may_be_cancelled_several_times_but_not_for_ever():
    class Restarting(ThreadPoolExecutor):
        def submit(self, *arguments):
            if next(cancels, False) is False:
                return super().submit(*arguments)
            (cancelled := Future()).cancel()
            return cancelled

    with Restarting(2) as restarting:
        cancels = iter([True] * 12)  # the first three draws, four times
        assert serial(pareto, executor=restarting) == serial(pareto)
        cancels = itertools.repeat(True)
        with pytest.raises(SamplerError, match="CancelledError"):
            serial(pareto, executor=restarting)


def test_an_asynchronous_dask_client_is_refused_with_a_remedy_that_works(client):
    async def notebook():
        async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as asynchronous:
            with pytest.raises(InvalidValueError, match=r"asyncio\.to_thread"):
                serial(pareto, executor=asynchronous)
            return await asyncio.to_thread(serial, pareto, executor=asynchronous)

    assert asyncio.run(notebook()) == serial(pareto)


def test_however_large_the_batch_few_long_runs_wait_to_be_told():
    driven, made, waiting = selector(unit="runs", warmup=2, batch_size=600, budget=606), itertools.count(1), []

    def long_run(alt, n, rng):
        waiting.append(next(made) - driven.samples // 30_000)
        return np.zeros(30_000)

    with ThreadPoolExecutor(2) as threads:
        assert run(driven, long_run, executor=threads).samples == 606 * 30_000
    assert max(waiting) < 40


def test_named_outputs_and_an_added_design_give_one_result_on_any_executor(executor):
    def staffed(**options):
        designs = grid(doctors=[1, 2])
        targets = [Target("urgent", VaR(0.9), at_most=3), Target("treated", Mean(), at_least=21)]
        goal = Cheapest(lambda design: design["doctors"], targets=targets)
        driven = Selector(designs, goal=goal, unit="runs", budget=50)

        def adding(each):
            if len(each.alternatives) == 2:
                each.add("four", 4, design={"doctors": 4})

        return run(driven, from_seeded(clinic, designs), seed=8, callback=adding, **options)

    result = staffed(executor=executor)
    assert (result, result.details["runs"]["four"] >= 10) == (staffed(), True)
