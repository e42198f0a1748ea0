"""The job scripts and the launch mistakes, on a real SLURM."""
import csv
import os
import pathlib
import shlex
import shutil
import subprocess

import pytest

from conftest import PROGRAM, SOURCE, attribute, bits, read
from slurm_cluster import running_cluster, wait_for

JOBS = SOURCE / "jobs"
EXAMPLE = shlex.quote(str(SOURCE / "configs" / "example.ini"))
SMALL = "--counts 5,4,0,3 --model 'stepwise(0..3)' --mu 1,2 --particles 20000"
ENDLESS = f"{EXAMPLE} --particles 1e9"
AWKWARD = "a b,'c' \"d\" $HOME `id` %j *"
LAUNCHERS = {"srun": "srun --mpi=pmix", "mpirun": "mpirun --bind-to none"}


@pytest.fixture(scope="module")
def cluster():
    with running_cluster() as running:
        yield running


@pytest.fixture
def slurm(cluster, timemachine, monkeypatch, tmp_path):
    monkeypatch.setenv("SLURM_CONF", str(cluster.configuration))
    monkeypatch.setenv("TIMEMACHINE", str(PROGRAM))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    for name in [name for name in os.environ if name.startswith(("SBATCH_", "SRUN_", "TIMEMACHINE_"))]:
        monkeypatch.delenv(name)
    yield cluster
    print(logs())
    cluster.cancel_all()


def site(*lines):
    folder = pathlib.Path(os.environ["XDG_CONFIG_HOME"]) / "timemachine"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.sh").write_text("\n".join(lines) + "\n")


def shell(line, status=0):
    done = subprocess.run(shlex.split(line), capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done


def job(line, status=0, folder=JOBS):
    return shell(f"{shlex.quote(str(folder))}/{line}", status)


def logs():
    return "".join(path.read_text() for path in sorted(pathlib.Path().glob("slurm-*.out")))


def study_lasting(seconds, timemachine):
    """As many particles as take one core about so long, on this machine."""
    timemachine(f"run {EXAMPLE} --particles 2000 -o trial.h5")
    return f"{EXAMPLE} --particles {int(2000 * seconds / read('trial.h5', 'run/busy_seconds').sum())}"


def test_a_run_requeues_before_its_wall_time_and_keeps_the_bits(slurm, timemachine):
    site("margin_seconds=59", "partition=other", "account=genes", "sbatch_options=(--comment='from site')")
    study = study_lasting(3, timemachine)
    number = job(f"run.sh --ntasks=1 --time=1 -- {study} -o job.h5").stdout.strip()
    slurm.drain()
    assert [slurm.field(number, name) for name in ("State", "Partition", "Account", "Comment")] == [
        "COMPLETED", "other", "genes", "from site"]
    assert int(slurm.field(number, "RestartCnt")) >= 1
    assert "after turn 1" in logs() and "resuming" in logs()
    timemachine(f"run {study} -o plain.h5")
    assert bits("job.h5") == bits("plain.h5")


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_signal_requeues_and_scancel_does_not(slurm, launcher):
    site(f"launcher=({LAUNCHERS[launcher]})")
    number = job(f"run.sh --ntasks=2 -- {ENDLESS} -o job.h5").stdout.strip()
    started = "2 ranks x 1 thread on 2 cores"
    wait_for(lambda: started in logs())
    shell(f"scancel --batch --signal=USR1 {number}")
    wait_for(lambda: slurm.hurry() or logs().count(started) == 2)
    first_turn = os.stat("job.h5").st_mtime_ns
    shell(f"scancel {number}")
    slurm.drain()
    assert (slurm.field(number, "State"), slurm.field(number, "RestartCnt")) == ("CANCELLED", "1")
    assert os.stat("job.h5").st_mtime_ns > first_turn
    assert attribute("job.h5", "complete") == 0


@pytest.mark.parametrize("most, turn, message", [(5, "0.000001s", "added nothing"), (1, "0.5s", "used up")])
def test_requeues_are_bounded(slurm, most, turn, message):
    site(f"most_requeues={most}")
    number = job(f"run.sh {ENDLESS} --time-limit {turn} -o job.h5").stdout.strip()
    slurm.drain()
    assert (slurm.field(number, "State"), slurm.field(number, "RestartCnt")) == ("FAILED", "1")
    assert message in logs()


@pytest.mark.parametrize("folder", [AWKWARD, "back\\slash %j"], ids=["marks", "backslash"])
def test_an_installed_copy_takes_any_text(slurm, timemachine, tmp_path, monkeypatch, folder):
    prefix = tmp_path / f"prefix {AWKWARD}"
    shutil.copytree(JOBS, prefix / "share/timemachine/jobs")
    (prefix / "bin").mkdir()
    shutil.copy(PROGRAM, prefix / "bin/timemachine")
    monkeypatch.delenv("TIMEMACHINE")
    (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / folder)
    output = f"-{AWKWARD}.h5"
    job(f"run.sh --cpus-per-task=2 -- {SMALL} --seed 3 --output={shlex.quote(output)}",
        folder=prefix / "share/timemachine/jobs")
    slurm.drain()
    assert "1 rank x 2 threads on 2 cores" in logs() and "idle" not in logs()
    assert "prefix a b" in attribute(output, "command_line")
    timemachine(f"run {SMALL} --seed 3 -o plain.h5")
    assert bits(output) == bits("plain.h5")


def test_sbatch_takes_the_script_itself_and_modules_are_loaded(slurm):
    site('module() { echo "module $*"; }', "modules=(gcc/12 openmpi)")
    shell(f"sbatch {shlex.quote(str(JOBS / 'run.sh'))} {SMALL} -o job.h5")
    slurm.drain()
    assert "module load gcc/12 openmpi" in logs()
    assert attribute("job.h5", "complete") == 1


def test_an_array_draws_one_seed_and_merges(slurm, timemachine):
    output = f"{AWKWARD}.h5"
    job(f"array.sh 3%2 {SMALL} -o {shlex.quote(output)}")
    slurm.drain()
    timemachine(f"run {SMALL} --seed {attribute(output, 'seed')} -o plain.h5")
    assert bits(output) == bits("plain.h5")
    assert "already exists" in job(f"array.sh 3 {SMALL} -o {shlex.quote(output)}", status=2).stderr

    # The shards refuse another study, and their old results must not be merged in its name.
    _, merge = job(f"array.sh 3 {SMALL} --stop 2 -o {shlex.quote(output)} --overwrite").stdout.split()
    slurm.drain()
    assert slurm.field(merge, "State") == "CANCELLED"


def test_the_merge_waits_for_requeued_shards(slurm, timemachine):
    study = study_lasting(3, timemachine)
    job(f"array.sh 2 {study} --time-limit 0.6s -o job.h5")
    slurm.drain()
    assert "after turn 1" in logs()
    timemachine(f"run {study} -o plain.h5")
    assert bits("job.h5") == bits("plain.h5")


@pytest.mark.parametrize("kind, launcher", [("strong", "srun"), ("weak", "mpirun")])
def test_scaling_ends_in_a_table(slurm, kind, launcher):
    site(f"launcher=({LAUNCHERS[launcher]})")
    job(f"scaling.sh {kind} 2x1,1x1,1x2 {EXAMPLE} --particles 1e3 -o {shlex.quote(AWKWARD)}")
    slurm.drain()
    assert "speed-up  efficiency  load balance" in logs()
    with open(f"{AWKWARD}/{kind}.csv") as file:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(file)]
    assert [(row["ranks"], row["threads"]) for row in rows] == [(1, 1), (1, 2), (2, 1)]
    for row in rows:
        work = row["workers"] if kind == "weak" else 1
        assert row["particles"] == 1000 * work
        assert row["speed_up"] == pytest.approx(work * rows[0]["wall_seconds"] / row["wall_seconds"])
        assert row["efficiency"] == pytest.approx(row["speed_up"] / row["workers"])
    busy = read(f"{AWKWARD}/{kind}-2x1.h5", "run/busy_seconds")
    assert [row["load_balance"] for row in rows] == pytest.approx([1, 1, busy.mean() / busy.max()])


@pytest.mark.parametrize("line, message", [
    (f"run.sh {SMALL}", "no output was named"),
    (f"run.sh {SMALL} -o missing/job.h5", "does not exist"),
    (f"run.sh {SMALL} -o job.h5 --overwrite", "cannot --overwrite"),
    (f"run.sh {SMALL} -o job.h5 --mew 1", "did you mean --mu"),
    ("run.sh --counts 1,2 -o job.h5", "needs a --model"),
    (f"array.sh {SMALL} -o job.h5", "not a number of shards"),
    (f"scaling.sh strong 1x1,2 {SMALL} -o runs", "not a list of layouts"),
    (f"scaling.sh weak 1x1 {SMALL} --target-se 0.1 -o runs", "needs --particles"),
], ids=lambda text: text[:22])
def test_mistakes_are_found_before_the_queue(slurm, line, message):
    assert message in job(line, status=2).stderr
    assert not slurm.ask("squeue", "--noheader")


def launched(allocation, launcher, more="", status=0):
    line = f"{launcher} {shlex.quote(str(PROGRAM))} run {SMALL} -o job.h5 --overwrite {more}"
    shell(f"sbatch {allocation} --output=slurm-launch.out --wrap {shlex.quote(line + '; echo status $?')}")
    wait_for(lambda: "status " in logs())
    assert f"status {status}\n" in logs()
    return logs()


def test_copies_without_mpi_are_refused(slurm):
    log = launched("-n 2", "srun --mpi=none", status=2)
    assert "srun started 2 tasks, but this one is rank 0 of 1" in log and "srun --mpi=pmix" in log
    assert not os.path.exists("job.h5")


@pytest.mark.parametrize("allocation, launcher, more, layout, advice", [
    ("-n 2", "srun --mpi=pmix", "--threads 2", "2 ranks x 2 threads", "sbatch --cpus-per-task 2"),
    ("-n 1 -c 2", "srun -c 2", "--threads 1", "1 rank x 1 thread", "idle: pass --threads 2"),
    ("-n 1 -c 2", "srun -c 1", "", "1 rank x 1 thread", "idle: use srun --cpus-per-task 2"),
    ("-n 1 -c 2", "srun -c 1", "--threads 1", "1 rank x 1 thread", None),
    ("-n 1 -c 2", "srun", "", "1 rank x 2 threads", None),
    ("-n 1 -c 2", "mpirun -n 1", "", "1 rank x 1 thread", "mpirun --bind-to none"),
    ("-n 1 -c 2", "mpirun -n 1", "--threads 2", "1 rank x 2 threads", "--bind-to none"),
    ("-n 1 -c 2", "", "", "1 rank x 2 threads on 2 cores", None),
    ("-n 1", "", "", "1 rank x 1 thread on 1 core", None),
])
def test_threads_and_cores(slurm, allocation, launcher, more, layout, advice):
    log = launched(allocation, launcher, more)
    warnings = [line for line in log.splitlines() if line.startswith("warning:") and "core" in line]
    assert layout in log
    assert [advice in line for line in warnings] == ([True] if advice else [])


def test_scaling_refuses_runs_that_cannot_be_compared(timemachine):
    timemachine(f"run {SMALL} -o whole.h5")
    timemachine(f"run {SMALL} --stop 2 -o other.h5")
    timemachine(f"run {SMALL} --seed 1 --shard 0/2 -o shard.h5")
    timemachine(f"run {SMALL} --time-limit 0.000001s -o partial.h5", status=75)
    shutil.copy("partial.h5", "resumed.h5")
    timemachine("run --resume -o resumed.h5")
    timemachine("merge whole.h5 resumed.h5 -o pooled.h5")
    for name, cause in [("other", "differ in --stop"), ("shard", "is a shard"), ("partial", "not complete"),
                        ("resumed", "was resumed"), ("pooled", "pools several runs")]:
        assert cause in timemachine(f"scaling whole.h5 {name}.h5", status=2).stderr
