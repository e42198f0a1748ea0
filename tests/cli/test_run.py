"""`run` and `summary`: the file, identical bits, configs and what is printed."""
import csv
import io
import os
import pathlib
import pty
import subprocess

import numpy
import pytest
import xarray

from conftest import SOURCE, attribute, bits, read

THREE = "--counts 12,5,3 --model 'matrix(0.1 0.8 0.1; 0.05 0.15 0.8; 0.6 0.3 0.1)'"
SITES = "haplotype,count\n1100000,3\n1110000,1\n0001000,5\n0001110,2\n0000001,4\n0000000,5\n"
STUDIES = {
    "is": f"{THREE} --mu 0.5:4:5 --stop 1,5,10 --particles 20500",
    "one cell": f"{THREE} --mu 2 --particles 100000",
    "smc": f"{THREE} --mu 1,2 --stop 1,5 --method smc --particles 12345",
    "target and driving": f"{THREE} --mu 1:4:6 --driving 1.5,3 --target-se 0.005",
    "exact": f"{THREE} --mu 1,2,3 --stop 1,4 --method exact",
    "all loci": "--data sites.csv --model 'two-allele(p01=0.3:0.5:2, p10=0.1)' --mutate all-loci --mu 3"
                " --stop 1,8 --separate-stops --particles 5000",
    "unlinked": "--data sites.csv --unlinked --model 'pim(0.3 0.7)' --mu 1,2 --particles 2500",
    "infinite sites": "--data sites.csv --model infinite-sites --mu 1:5:7 --stop 0,2 --particles 9000",
    "alignment": f"--data '{SOURCE}/configs/example.fasta' --model jc69 --mu 4 --particles 600",
    "demes": "--counts '3,0,1;0,2,1' --model stepwise --migration 'island(1:2:2)' --mu 2 --particles 4000",
}


@pytest.mark.parametrize("study", STUDIES)
def test_bits_do_not_depend_on_ranks_threads_or_shards(timemachine, study):
    pathlib.Path("sites.csv").write_text(SITES)
    run = f"run {STUDIES[study]} --seed 5"
    timemachine(f"{run} --threads 1 -o one.h5")
    timemachine(f"{run} --threads 3 -o threads.h5")
    timemachine(f"{run} --threads 2 -o ranks.h5", ranks=3)
    for shard in range(3):
        timemachine(f"{run} --shard {shard}/3 -o part{shard}.h5")
    timemachine("merge part2.h5 part0.h5 part1.h5 -o merged.h5")
    assert numpy.isfinite(read("one.h5", "log_likelihood")).all()
    for other in ("threads.h5", "ranks.h5", "merged.h5"):
        assert bits(other) == bits("one.h5"), other


def test_sixteen_ranks_give_the_bits_of_one_and_speak_once(timemachine):
    run = f"run {STUDIES['is']} --seed 5"
    timemachine(f"{run} -o one.h5")
    done = timemachine(f"{run} -o many.h5", ranks=16)
    assert bits("many.h5") == bits("one.h5")
    assert done.stderr.count("20 genes") == 1 and done.stdout.count("best mu") == 1
    assert "16 ranks x " in done.stderr and "instruction set" in done.stderr


def test_every_rank_shares_a_single_cell(timemachine):
    timemachine(f"run {STUDIES['one cell']} --threads 1 -o out.h5", ranks=2)
    assert (read("out.h5", "run/busy_seconds") > 0).all()
    assert attribute("out.h5", "ranks", "run") == 2


@pytest.mark.parametrize("first, more", [
    (f"{THREE} --stop 1,4", "--model 'pim(0.2 0.3 0.5)'"),
    (f"{THREE} --stop 1,4 --driving 1.5", ""),
    ("--data sites.csv --model infinite-sites", "")])
def test_a_cell_does_not_depend_on_the_rest_of_the_grid(timemachine, first, more):
    pathlib.Path("sites.csv").write_text(SITES)
    timemachine(f"run {first} --mu 2.1 --particles 3000 --seed 1 -o alone.h5")
    timemachine(f"run {more} {first} --mu 0.1:4.1:5 --particles 3000 --seed 1 -o grid.h5")
    for name in ("log_likelihood", "std_error"):
        assert (read("grid.h5", name)[-1, 2] == read("alone.h5", name)[0, 0]).all()


def test_the_file_opens_with_its_labels(timemachine):
    timemachine("run --counts 17,83 --model 'two-allele(p01=0.5, p10=0.1:0.2:2)' --mu 10.1,0.1,2.1"
                " --stop 25%,1 --closure pim --particles 20000 --seed 1 -o out.h5")
    for engine in ("netcdf4", "h5netcdf"):
        with xarray.open_dataset("out.h5", engine=engine) as data:
            assert data.log_likelihood.dims == ("model", "mu", "stop")
            assert list(data.mu) == [0.1, 2.1, 10.1] and list(data.stop) == [1, 25]
            cell = data.sel(model="two-allele(p01=0.5, p10=0.1)", mu=2.1)
            assert cell.log_likelihood.sel(stop=1) == pytest.approx(-4.7669457650, abs=1e-9)
            stopped = cell.sel(stop=25)
            assert abs(stopped.bias - 0.3287031110) < 4 * stopped.bias_std_error
            assert (data.log_weight_counts.sum("bin") == data.particles).all()
            assert (data.attrs["format_version"], data.attrs["complete"], data.attrs["seed"]) == (1, 1, 1)
    with xarray.open_dataset("out.h5", group="estimates") as estimates:
        assert estimates.mu_hat.dims == ("model", "stop")
    dump = subprocess.run(["ncdump", "out.h5"], capture_output=True, text=True, check=True).stdout
    assert "double log_likelihood(model, mu, stop)" in dump and "p10=0.2" in dump
    assert list(read("out.h5", "input/count")) == [17, 83]
    assert read("out.h5", "input/matrix")[0].tolist() == [[0.5, 0.5], [0.1, 0.9]]


def test_the_csv_holds_the_files_numbers(timemachine):
    timemachine(f"run {STUDIES['is']} -o out.h5")
    rows = list(csv.DictReader(io.StringIO(timemachine("summary out.h5 --csv").stdout)))
    assert [float(row["log_likelihood"]) for row in rows] == list(read("out.h5", "log_likelihood").flat)
    assert rows[0]["model"] == read("out.h5", "model")[0].decode()


def test_a_config_is_relative_to_itself_and_the_stored_one_runs_again(timemachine):
    folder = pathlib.Path("a study; #1")
    folder.mkdir()
    (folder / "genes.csv").write_text(SITES)
    (folder / "P.csv").write_text("0.5,0.5\n0.1,0.9\n")
    (folder / "study.ini").write_text(
        "data = genes.csv\nmodel = matrix(file=P.csv)\nmodel = pim(0.5 0.5)\nmu = 1,2\nparticles = 1e6\n"
        "separate-stops = no\noutput = out.h5\n")
    drawn = timemachine(f"run '{folder}/study.ini' --particles 2e3")
    assert f"seed {attribute(folder / 'out.h5', 'seed')}" in drawn.stderr
    assert (read(folder / "out.h5", "particles") == 2000).all()
    pathlib.Path("again.ini").write_text(attribute(folder / "out.h5", "configuration"))
    timemachine("run again.ini -o again.h5")
    assert bits("again.h5") == bits(folder / "out.h5")


def test_the_summary_names_maxima_edges_and_the_best_model(timemachine):
    pathlib.Path("sites.csv").write_text(SITES)
    run = "run --data sites.csv --model infinite-sites --method exact"
    timemachine(f"{run} --mu 1.8:2.4:601 -o fine.h5")
    timemachine(f"{run} --mu log:0.3:20:15 -o coarse.h5")
    best = read("fine.h5", "mu")[read("fine.h5", "log_likelihood").argmax()]
    assert read("coarse.h5", "estimates/mu_hat")[0, 0] == pytest.approx(best, rel=0.01)
    ends = [read("coarse.h5", f"estimates/mu_{end}")[0, 0] for end in ("lower", "upper")]
    timemachine(f"{run} --mu {ends[0]},{ends[1]} -o ends.h5")
    drop = read("fine.h5", "log_likelihood").max() - read("ends.h5", "log_likelihood")
    assert drop == pytest.approx(1.92, abs=0.02)

    assert "too coarse" in timemachine(f"{run} --mu 0.1,4,100 -o rough.h5").stderr
    assert read("rough.h5", "estimates/mu_log_likelihood") == read("rough.h5", "log_likelihood").max()

    timemachine("run --counts 17,83 --model 'pim(0.5 0.5)' --model 'pim(0.2 0.8)' --mu 1,2,3 -o edge.h5")
    text = timemachine("summary edge.h5").stdout
    assert "upper edge of the grid" in text and "Best model: pim(0.2 0.8)" in text


def test_alignments_are_guided_unless_they_stop(timemachine):
    for more, proposal, method in [("", "guided", "smc"), ("--stop 1,5", "sd", "is")]:
        timemachine(f"run {STUDIES['alignment']} {more} --overwrite -o out.h5")
        assert [attribute("out.h5", name, "input") for name in ("proposal", "method")] == [proposal, method]


def test_quiet_is_quiet_and_a_terminal_gets_a_bar(timemachine):
    done = timemachine(f"run {THREE} --mu 2 --particles 2000 --quiet -o quiet.h5")
    assert done.stdout + done.stderr == ""
    screen, device = pty.openpty()
    command = timemachine.command(f"run {THREE} --mu 2 --particles 1e11 -o out.h5")
    with subprocess.Popen(command, stderr=device, stdout=device) as running:
        os.close(device)
        shown = b""
        while b" left" not in shown:
            shown += os.read(screen, 4096)
        running.terminate()
    os.close(screen)
    assert b"\r[---" in shown


def test_launch_mistakes_say_what_to_type(timemachine):
    run = f"run {THREE} --mu 2 --particles 100 --overwrite -o out.h5"
    assert "--mpi=pmix" in timemachine(run, status=2, env={"SLURM_STEP_NUM_TASKS": "4"}).stderr
    assert "pass --threads" in timemachine(f"{run} --threads {os.cpu_count() + 1}").stderr
    if len(os.sched_getaffinity(0)) > 1:
        assert "--bind-to none" in timemachine(run, ranks=1).stderr
