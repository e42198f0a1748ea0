"""Stopping, resuming, merging and damage: none may cost a result or change one."""
import os
import pathlib
import random
import resource
import shutil
import signal
import time

import h5py
import numpy
import pytest

from conftest import SOURCE, attribute, bits, read

STUDY = "--counts 12,5,3 --model 'matrix(0.1 0.8 0.1; 0.05 0.15 0.8; 0.6 0.3 0.1)' --mu 1,2 --stop 1,5"
ENDLESS = f"run {STUDY} --particles 1e11 --threads 1 --checkpoint-every 0.05s -o out.h5"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ranks_of(launcher):
    """The process ids of the launcher's ranks, in order."""
    found = {}
    for task in pathlib.Path(f"/proc/{launcher.pid}/task").iterdir():
        for child in (task / "children").read_text().split():
            variables = pathlib.Path(f"/proc/{child}/environ").read_bytes().split(b"\0")
            rank = [item for item in variables if item.startswith(b"OMPI_COMM_WORLD_RANK=")]
            found[rank[0]] = int(child)
    return [found[rank] for rank in sorted(found)]


@pytest.fixture
def endless(timemachine):
    """Starts a run that has written a checkpoint and will not end by itself."""
    started = []

    def start(ranks=None):
        started.append(timemachine.start(ENDLESS, ranks))
        wait_for(lambda: os.path.exists("out.h5") and attribute("out.h5", "fraction_done") > 0)
        return started[-1]

    yield start
    for running in started:
        running.terminate()
        running.communicate()


@pytest.mark.parametrize("number, ranks, receivers", [
    (signal.SIGTERM, None, []), (signal.SIGINT, None, []), (signal.SIGUSR1, None, []),
    (signal.SIGTERM, 3, [2]), (signal.SIGINT, 2, [0]), (signal.SIGUSR1, 2, [0, 1]), (signal.SIGUSR1, 2, [])])
def test_a_signal_ends_the_run_with_a_checkpoint(timemachine, endless, number, ranks, receivers):
    running = endless(ranks)
    for process in [ranks_of(running)[rank] for rank in receivers] or [running.pid]:
        os.kill(process, number)
    assert running.communicate(timeout=60)[1].count("--resume") == 1
    assert running.returncode == 75
    assert attribute("out.h5", "complete") == 0
    assert os.listdir() == ["out.h5"]
    assert "not complete" in timemachine("summary out.h5").stdout


@pytest.mark.parametrize("way", ["", "--method smc", "--target-se 0.0015"])
def test_interrupted_runs_give_the_bits_of_a_whole_one(timemachine, way):
    run = f"run {STUDY} {way} --particles 300500"
    timemachine(f"{run} --time-limit 0.000001s --threads 1 -o parts.h5", status=75)
    assert numpy.isnan(read("parts.h5", "log_likelihood")[0, 1]).all()
    timemachine(f"{run} --time-limit 0.05s --threads 1 --resume -o parts.h5", status=75)
    timemachine("run --resume --threads 2 -o parts.h5", ranks=2)
    timemachine(f"{run} --seed {attribute('parts.h5', 'seed')} -o whole.h5")
    assert attribute("parts.h5", "complete") == 1
    assert bits("parts.h5") == bits("whole.h5")


@pytest.mark.parametrize("way", ["", "--method smc", "--target-se 0.004", "--shard 1/2"])
def test_more_particles_extend_a_finished_run(timemachine, way):
    run = f"run {STUDY} {way} --seed 3"
    for particles in (1234, 4000, 50001):
        timemachine(f"{run} --particles {particles} --resume -o grown.h5")
    timemachine(f"{run} --particles 50001 -o whole.h5")
    assert bits("grown.h5") == bits("whole.h5")
    before = pathlib.Path("grown.h5").read_bytes()
    assert "nothing to do" in timemachine(f"{run} --particles 50001 --resume -o grown.h5").stderr
    assert pathlib.Path("grown.h5").read_bytes() == before


@pytest.mark.parametrize("old, new, named", [
    ("1,2 ", "1,3 ", "--mu (1,2 against 1,3)"), ("12,5,3", "12,5,4", "the data"), ("0.6 0.3", "0.5 0.4", "--model"),
    ("seed 1", "seed 2", "--seed"), ("2000", "1000", "lowered"), ("--stop", "--closure pim --stop", "--closure")])
def test_resume_refuses_another_study(timemachine, old, new, named):
    run = f"run {STUDY} --seed 1 --particles 2000 --resume -o out.h5"
    timemachine(run)
    before = pathlib.Path("out.h5").read_bytes()
    assert named in timemachine(run.replace(old, new), status=2).stderr
    assert pathlib.Path("out.h5").read_bytes() == before


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_rank_leaves_a_good_file(timemachine, endless, victim):
    running = endless(2)
    os.kill(ranks_of(running)[victim], signal.SIGKILL)
    running.communicate(timeout=60)
    done = attribute("out.h5", "fraction_done")
    timemachine("run --resume --time-limit 0.3s -o out.h5", status=75)
    assert attribute("out.h5", "fraction_done") >= done > 0
    assert os.listdir() == ["out.h5"]


def test_a_second_run_cannot_take_the_output(timemachine, endless):
    endless()
    for how in ("--overwrite", "--resume"):
        assert "another run" in timemachine(f"{ENDLESS} {how}", status=2).stderr
    timemachine("summary out.h5", env={"HDF5_USE_FILE_LOCKING": "TRUE"})


def test_a_full_disk_leaves_the_last_good_file(timemachine):
    timemachine(f"run {STUDY} --particles 1000 -o out.h5")
    before = pathlib.Path("out.h5").read_bytes()
    done = timemachine("run --resume --particles 2000 -o out.h5", status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert "cannot write out.h5" in done.stderr
    assert pathlib.Path("out.h5").read_bytes() == before and os.listdir() == ["out.h5"]


def test_damage_is_one_line_or_harmless(timemachine):
    timemachine(f"run {STUDY} --particles 1000 --seed 1 -o good.h5")
    good = pathlib.Path("good.h5").read_bytes()
    table = timemachine("summary good.h5 --csv").stdout
    for size in (0, 7, 500, len(good) // 2, len(good) * 9 // 10):
        pathlib.Path("bad.h5").write_bytes(good[:size])
        assert timemachine("summary bad.h5", status=2).stderr.count("\n") == 1
    chance = random.Random(1)
    refused = []
    number = good.index(read("good.h5", "log_likelihood").tobytes())
    heap = good.index(b"GCOL")  # where HDF5 keeps strings, with no checksum
    label = good.index(b"matrix(0.1") + 9
    for start in [*chance.sample(range(len(good)), 60), *range(heap + 24, heap + 64), label, number]:
        pathlib.Path("bad.h5").write_bytes(good[:start] + bytes([good[start] ^ 64]) + good[start + 1:])
        running = timemachine.start("summary bad.h5 --csv")
        printed, complaint = running.communicate(timeout=60)
        assert (running.returncode, printed, complaint.count("\n")) in [(0, table, 0), (2, "", 1)], start
        refused += [start] if running.returncode == 2 else []
    assert number in refused


def test_a_newer_or_foreign_file_is_called_that(timemachine):
    timemachine(f"run {STUDY} --particles 1000 -o new.h5")
    with h5py.File("new.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "too new" in timemachine("summary new.h5", status=2).stderr
    h5py.File("other.h5", "w").close()
    assert "not a result" in timemachine("summary other.h5", status=2).stderr


def test_merge_names_what_is_wrong(timemachine):
    run = f"run {STUDY} --particles 4000 --seed 1"
    for shard in range(3):
        timemachine(f"{run} --shard {shard}/3 -o {shard}.h5")
    timemachine(f"{run} --shard 1/2 -o half.h5")
    timemachine(f"{run} --shard 1/3 --closure pim -o pim.h5")
    timemachine(f"{run} -o whole.h5")
    timemachine(f"run {STUDY} --particles 1e9 --seed 2 --time-limit 0.01s -o partial.h5", status=75)
    shutil.copy("whole.h5", "copy.h5")
    for files, words in [("0.h5 2.h5", "shard 1/3 of seed 1 is missing"), ("0.h5 1.h5 2.h5 1.h5", "1/3 is repeated"),
                         ("0.h5 half.h5", "out of 2"), ("0.h5 pim.h5 2.h5", "--closure (pac against pim)"),
                         ("whole.h5 copy.h5", "same seed"), ("whole.h5 partial.h5", "partial.h5 is not complete")]:
        assert words in timemachine(f"merge {files} -o out.h5", status=2).stderr
        assert not os.path.exists("out.h5")

    timemachine("merge 0.h5 1.h5 2.h5 -o out.h5")
    for name in ("out.h5", "whole.h5"):
        timemachine(f"run --resume --particles 9000 -o {name}")
    assert bits("out.h5") == bits("whole.h5")


def test_seeds_pool_their_particles(timemachine):
    for seed, particles in [(1, 1000), (2, 3500), (3, 500)]:
        timemachine(f"run {STUDY} --particles {particles} --seed {seed} -o {seed}.h5")
    timemachine("merge 1.h5 2.h5 -o pair.h5")
    timemachine("merge pair.h5 3.h5 -o all.h5")
    total = sum(read(f"{seed}.h5", "particles") * numpy.exp(read(f"{seed}.h5", "log_likelihood")) for seed in "123")
    assert (read("all.h5", "particles") == 5000).all()
    assert read("all.h5", "log_likelihood") == pytest.approx(numpy.log(total / 5000), abs=1e-12)
    assert "same seed" in timemachine("merge all.h5 2.h5 -o twice.h5", status=2).stderr


def test_a_file_of_format_1_opens_resumes_and_merges(timemachine):
    """The file is a finished run of 1,500 particles. It must never be made again."""
    shutil.copy(SOURCE / "tests" / "store" / "format-1.h5", "old.h5")
    stored = read("old.h5", "log_likelihood")
    rows = timemachine("summary old.h5 --csv").stdout.splitlines()[1:]
    assert [float(row.split(",")[-10]) for row in rows] == list(stored.flat)
    timemachine("merge old.h5 -o same.h5")
    for name in ("log_likelihood", "std_error", "bias_std_error", "log_weight_counts", "loci/log_likelihood"):
        assert read("same.h5", name) == pytest.approx(read("old.h5", name), abs=1e-12)
    error = read("old.h5", "std_error")
    timemachine("run --resume --particles 20000 -o old.h5")
    assert (read("old.h5", "particles") == 20000).all()
    assert (abs(read("old.h5", "log_likelihood") - stored) < 4 * error).all()
