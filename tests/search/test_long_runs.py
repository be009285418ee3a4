"""Checkpoints, lost workers and clusters. Cubes are made tiny, so that a short run has many."""

import asyncio
import json
import shutil
import subprocess
import sys
from random import Random

import pytest
import support
from support import PATIENCE, WINE, children, interrupt, kill, little_room, run, wait_for

import dtasat
from dtasat import InputError
from dtasat.methods.exact.cubes import CUBE_WORK, cube_budget
from dtasat.workers import cluster

PROGRAM = """
import sys
from dtasat.cli import main
from dtasat.methods.exact import cubes

async def logged(run, cube, *rest, attempted=cubes._attempted):
    print("start", cube.name, file=sys.stderr, flush=True)
    result = await attempted(run, cube, *rest)
    print("end", cube.name, file=sys.stderr, flush=True)
    return result

cubes.CUBE_WORK, cubes._attempted = 0.01, logged
main()
"""
# A formula that is split many times, and one that is split a few times.
REFUTATION = "solve", "2^1 3^4", "-n", 20, "--symmetry", "lex", "--json"
SHORT_REFUTATION = "solve", "2^1 3^4", "-n", 21, "--backend", "sat", "--json"
JOBS = 2
SHOP = support.INSTANCES / "examples" / "shop.txt"


def start(*arguments, **options):
    return support.start(*arguments, program=[sys.executable, "-c", PROGRAM], **options)


def until_ended(process, cubes):
    """The log up to the end of that many cubes."""
    log = []
    while sum(line.startswith("end") for line in log) < cubes:
        log.append(process.stderr.readline())
        assert log[-1], "the run was over too soon"
    return log


def finish(process):
    with process:
        log, output = process.stderr.readlines(), process.stdout.read()
    return output and json.loads(output)["status"], log


@pytest.mark.slow
def test_a_killed_run_redoes_only_the_cubes_under_way(tmp_path):
    proof, random = tmp_path / "proof", Random(0)
    arguments = *REFUTATION, "--jobs", JOBS, "--proof", proof, "--checkpoint", tmp_path / "state"
    log = []
    hard = subprocess.Popen.kill
    for stop in (hard, hard if WINE else interrupt, hard):
        process = start(*arguments)
        log += until_ended(process, random.randint(1, 4))
        stop(process)
        log += finish(process)[1]
        assert not (proof / "certificate.json").exists()
    status, rest = finish(start(*arguments))
    assert status == "none" and dtasat.check(proof).valid
    ended = set()
    for event, cube in map(str.split, log + rest):
        assert cube not in ended
        ended |= {cube} if event == "end" else set()
    assert finish(start(*arguments)) == ("none", [])


def test_cubes_split_sooner_only_while_workers_are_idle():
    assert cube_budget(tasks=1, slots=1) == cube_budget(tasks=500, slots=64) == CUBE_WORK
    assert 0 < cube_budget(tasks=1, slots=1_024) < cube_budget(tasks=32, slots=64) < CUBE_WORK


def test_a_half_written_proof_does_not_count_as_done(tmp_path):
    options = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "state"}
    dtasat.solve("2^1 3^4", 19, **options)
    for file in options["proof"].glob("*.lrat*"):
        file.write_bytes(file.read_bytes()[:-1])
    assert dtasat.solve("2^1 3^4", 19, **options).status == "none"
    assert dtasat.check(options["proof"]).valid


@pytest.mark.slow
@pytest.mark.parametrize("room", [2_000, 14_000, 20_000])
def test_a_run_goes_on_after_a_full_disk(tmp_path, room, without_workers):
    folders = "--proof", tmp_path / "proof", "--checkpoint", tmp_path / "state"
    arguments = "solve", "2^1 3^4", "-n", 20, *folders
    failed = run(*arguments, **little_room(room))
    assert failed.returncode in (2, 3) and "Traceback" not in failed.stderr
    assert run(*arguments).returncode == 0 and dtasat.check(tmp_path / "proof").valid


def test_a_proof_that_the_disk_cuts_short_gives_unknown(tmp_path):
    done = run(*REFUTATION, "--proof", tmp_path, **little_room(10_000))
    assert (done.returncode, done.stderr) == (3, "") and "full" in done.stdout


@pytest.mark.slow
def test_find_goes_on_from_its_best_array(tmp_path, without_workers):
    first = dtasat.find("2^6 3^6 4^2", work_limit=1, checkpoint=tmp_path)
    again = dtasat.find("2^6 3^6 4^2", work_limit=0.001, checkpoint=tmp_path)
    assert again.array == first.array


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "arguments"),
    [
        ("checkpoint-v1", ["2^5", "-n", 9, "--backend", "sat"]),
        ("checkpoint-v2", ["2^5", "-n", 9, "--symmetry", "lex"]),
        ("checkpoint-v2-constrained", [SHOP, "-n", 18, "--symmetry", "lex"]),
    ],
)
def test_a_released_checkpoint_resumes_without_redoing_a_cube(tmp_path, folder, arguments):
    shutil.copytree(support.DATA / folder, tmp_path / "state")
    process = start("solve", *arguments, "--json", "--checkpoint", tmp_path / "state")
    assert finish(process) == ("none", [])


def test_another_problems_checkpoint_is_refused(tmp_path):
    dtasat.find("2^4", checkpoint=tmp_path)
    with pytest.raises(InputError, match=r"another problem \(the smallest .* 2\^4\)"):
        dtasat.find("2^5", checkpoint=tmp_path)
    with pytest.raises(InputError, match="another problem"):
        dtasat.solve("2^4", 7, checkpoint=tmp_path)


def test_a_checkpoint_in_use_is_refused(tmp_path):
    process = start("solve", "3^9", "-n", 26, "--backend", "sat", "--checkpoint", tmp_path)
    until_ended(process, 1)
    try:
        with pytest.raises(InputError, match="in use by another run"):
            dtasat.solve("3^9", 26, checkpoint=tmp_path)
    finally:
        process.kill()
        finish(process)


@pytest.mark.slow
def test_a_lost_workers_cube_runs_again(tmp_path):
    process = start(*SHORT_REFUTATION, "--proof", tmp_path)
    until_ended(process, 2)
    kill(children(process.pid)[0])
    assert finish(process)[0] == "none" and dtasat.check(tmp_path).valid


@pytest.mark.skipif(WINE, reason="Wine crashes if a process is killed while it is being created")
def test_a_cube_that_never_finishes_makes_the_answer_unknown():
    process = start(*REFUTATION)
    until_ended(process, 2)
    while process.poll() is None:
        for worker in children(process.pid):
            kill(worker)
    assert (finish(process)[0], process.returncode) == ("unknown", 3)


class Cluster:
    """A real scheduler and workers on loopback, each in a folder of its own."""

    def __init__(self, root, lacking=False):
        if WINE:
            pytest.skip("Dask's scheduler does not start under Wine")
        self.root, self.processes = root, []
        file = root / "scheduler.json"
        self._start("dask_scheduler", "--port", "0", "--scheduler-file", file, lacking=lacking)
        text = wait_for(lambda: file.exists() and (text := file.read_text()).endswith("}") and text)
        self.address = json.loads(text)["address"]

    def add_worker(self, lacking=False):
        return self._start(
            "dask_worker", self.address, "--nthreads", "1", "--no-nanny", lacking=lacking
        )

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, program, *arguments, lacking=False):
        folder = self.root / str(len(self.processes))
        folder.mkdir()
        if lacking:  # The current folder comes first on the path.
            (folder / "dtasat.py").write_text("raise ModuleNotFoundError('No module named dtasat')")
        command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture
def dask(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


@pytest.mark.slow
@pytest.mark.parametrize("who", ["scheduler", "worker"])
def test_a_cluster_without_dtasat_gets_one_line(tmp_path, who):
    dask = Cluster(tmp_path, lacking=who == "scheduler")
    try:
        if who == "worker":
            dask.add_worker(lacking=True)
        done = run(*SHORT_REFUTATION, "--scheduler", dask.address)
    finally:
        dask.stop()
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and f"Dask {who}" in line and "cannot import dtasat" in line


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker(dask, tmp_path):
    doomed = dask.add_worker()
    process = start(*SHORT_REFUTATION, "--scheduler", dask.address, "--proof", tmp_path)
    until_ended(process, 2)
    dask.add_worker()
    until_ended(process, 2)
    assert not children(process.pid)
    doomed.kill()
    assert finish(process)[0] == "none" and dtasat.check(tmp_path).valid

    found = dtasat.find("2^3 3^2 4^3", method="anneal", scheduler=dask.address, work_limit=0.3)
    assert "annealing" in found.method and dtasat.verify(found.suite).detecting


@pytest.mark.slow
def test_crossing_on_a_cluster(dask, tmp_path):
    dask.add_worker(), dask.add_worker()
    answer = dtasat.solve("3^9", 26, proof=tmp_path, scheduler=dask.address)
    assert answer.reason.startswith("crossing") and dtasat.check(tmp_path).valid


@pytest.mark.slow
def test_a_cluster_without_workers_gives_unknown(dask, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0.1)
    assert dtasat.solve("2^5", 9, backend="sat", scheduler=dask.address).status == "unknown"


@pytest.mark.slow
def test_a_lost_scheduler_gives_unknown_and_then_an_error(dask, monkeypatch):
    dask.add_worker()
    process = start(*REFUTATION, "--scheduler", dask.address)
    until_ended(process, 2)
    dask.processes[0].kill()
    output, errors = process.communicate(timeout=PATIENCE)
    assert output and "Traceback" not in errors, errors
    assert "scheduler has gone away" in json.loads(output)["reason"]
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        dtasat.solve("2^5", 9, backend="sat", scheduler=dask.address)


def test_a_worker_that_cannot_start_makes_the_answer_unknown(monkeypatch):
    monkeypatch.setattr("dtasat.workers.local._COMMAND", ("no-such-python",))
    assert dtasat.solve("2^1 3^4", 22, backend="sat").status == "unknown"


def test_whatever_a_closing_client_raises_means_that_the_scheduler_is_gone():
    class Client:
        status = "running"

        def submit(self, *_, **__):
            return self

        async def result(self):
            self.status = "closed"
            raise RuntimeError("ConnectionPool is closed")

        def release(self):
            pass

    with pytest.raises(cluster.ClusterLostError):
        asyncio.run(cluster.ClusterExecutor(Client(), None).run(int))
