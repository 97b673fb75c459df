"""Sweeps on real Dask processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

from swarm_vision import InputError, load_scenario, simulate
from swarm_vision.experiments.sweep.file import load_sweep
from swarm_vision.experiments.sweep.run import run_sweep
from swarm_vision.experiments.sweep.workers import Workers

pytestmark = pytest.mark.timeout(600)

STUDY = """
scenario: {robots: 4, duration: 2}
grid: {controller: [visual_vicsek, random_walk]}
seeds: 5
measures: [gate]
series: [polarization]
plots: []
"""

# Holds each trial until the test hands out a ticket, so that the kills land in mid-trial.
GATE = """
import os, pathlib, time

def measure(scenario, result):
    here = pathlib.Path(__file__).parent
    with open(here / "started", "a") as log:
        print(os.getpid(), scenario.controller, scenario.seed, file=log)
    while not (here / "open").exists():
        try:
            min(here.glob("ticket*")).unlink()
            break
        except (ValueError, FileNotFoundError):
            time.sleep(0.02)
    return {"last_x": result.tracks.position[-1, 0, 0]}
"""
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    while not (value := condition()):
        time.sleep(0.02)
    return value


def lines(path):
    return path.read_text().split("\n")[:-1] if path.exists() else []


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts Python modules that know the measure `gate`, and ends them after the test."""
    (tmp_path / "study.yaml").write_text(STUDY)
    (tmp_path / "sweep_gate.py").write_text(GATE)
    (info := tmp_path / "sweep_gate-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: sweep_gate\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[swarm_vision.measures]\ngate = sweep_gate:measure\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    simulate(load_scenario(robots=4, duration=0.2))  # compiles once for all the workers
    processes = []

    def started(*arguments):
        processes.append(subprocess.Popen([sys.executable, "-m", *arguments]))
        return processes[-1]

    yield started
    sys.modules.pop("sweep_gate", None)
    for process in processes:
        process.kill()
        process.wait()


def assert_as_undisturbed(folder):
    run_sweep(load_sweep("study.yaml"), Path("calm"), Workers(1))
    for name in ("trials", "series"):
        ours, calm = (pd.read_parquet(f"{place}/{name}.parquet") for place in (folder, "calm"))
        pd.testing.assert_frame_equal(ours, calm, check_exact=True)
    assert Path(folder, "trials.csv").read_bytes() == Path("calm/trials.csv").read_bytes()
    assert pd.read_csv("calm/trials.csv")["last_x"].nunique() == 10


def test_a_sweep_outlives_a_killed_worker_and_resumes_after_its_driver_is_killed(start):
    # With the ideal sensor, trials are not stepped together, so each kill hits exactly one.
    Path("study.yaml").write_text(STUDY.replace("robots: 4", "robots: 4, sensor: ideal"))
    contact, journal, started = Path("scheduler.json"), Path("out/journal.jsonl"), Path("started")
    start("dask", "scheduler", "--port", "0", "--scheduler-file", str(contact), *LOCAL)
    wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = ["dask", "worker", address, "--no-nanny", "--nthreads", "1", *LOCAL]
    workers = {process.pid: process for process in (start(*worker), start(*worker))}
    command = ["swarm_vision", "sweep", "study.yaml", "--out", "out", "--scheduler", address]
    driver = start(*command)

    busy = workers[int(wait_for(lambda: lines(started))[0].split()[0])]
    busy.kill()
    busy.wait()
    for number in range(4):
        Path(f"ticket{number}").touch()
    wait_for(lambda: len(lines(journal)) == 4)
    assert driver.poll() is None
    driver.kill()
    driver.wait()
    before = lines(journal)
    with Client(address) as client:  # the worker must have heard that its next trial is cancelled
        wait_for(
            lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.ready)).values())
        )

    Path("open").touch()
    assert start(*command).wait() == 0
    assert lines(journal)[:4] == before
    assert len({json.loads(line)["key"] for line in lines(journal)}) == len(lines(journal)) == 10
    assert len(lines(started)) <= 10 + 2  # only the trials that the kills hit began twice
    assert_as_undisturbed("out")


def test_a_local_cluster_gives_what_one_process_gives(start):
    driver = start("swarm_vision", "sweep", "study.yaml", "--out", "out", "--workers", "2")
    wait_for(lambda: len({line.split()[0] for line in lines(Path("started"))}) == 2)
    Path("open").touch()
    assert driver.wait() == 0
    assert_as_undisturbed("out")


def test_an_address_that_is_no_scheduler_is_bad_input(start):
    with pytest.raises(InputError, match="no Dask scheduler answers at 'foo://127"):
        run_sweep(load_sweep("study.yaml"), Path("out"), Workers(scheduler="foo://127.0.0.1"))
