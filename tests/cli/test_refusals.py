"""Bad input gets one message with the place and the cause, exit status 2, and changes no file."""
import os
import pathlib

import pytest

GOOD = {"--counts": "4,6", "--model": "'pim(0.5 0.5)'", "--mu": "1", "-o": "out.h5"}
SITES = {"--counts": None, "--data": "clash.csv", "--model": "infinite-sites"}
DEMES = {"--counts": "'4,6;1,1'", "--migration": "'island(1)'"}
FILES = {
    "P.csv": "0.5,0.5\n0.1,0.5\n",
    "three.csv": "haplotype,count\n01,2\n02,1\n",
    "negative.csv": "haplotype,count\n01,2\n00,-1\n",
    "clash.csv": "haplotype,count\n01,2\n10,1\n11,1\n",
    "typo.ini": "particle = 10\n",
    "good.csv": "0.5,0.5\n0.1,0.9\n",
    "good.ini": "particles = 10\n",
    "old.h5": "precious",
}


def line(changes):
    return "run " + " ".join(f"{name} {value}" for name, value in {**GOOD, **changes}.items() if value is not None)


@pytest.mark.parametrize("changes, words", [
    ({"--model": "'matrix(file=P.csv)'"}, ["P.csv, line 2", "0.6"]),
    ({"--model": "'matrix(1 0; 0 1)'"}, ["stationary"]),
    ({"--counts": None, "--data": "three.csv"}, ["three.csv, line 3", "allele 2"]),
    ({"--counts": None, "--data": "negative.csv"}, ["negative.csv, line 3", "-1"]),
    ({"--counts": None, "--data": "absent.csv"}, ["absent.csv"]),
    ({"--counts": "4,1.5"}, ["--counts", "1.5"]),
    ({"--counts": "4,2000000"}, ["1000000"]),
    ({"--counts": None}, ["--data"]),
    ({"--data": "three.csv"}, ["--data and --counts"]),
    ({"--mu": "0"}, ["--mu", "positive"]),
    ({"--mu": "-1"}, ["--mu", "positive"]),
    ({"--mu": "inf"}, ["--mu", "inf"]),
    ({"--mu": "1e9"}, ["--mu", "100000"]),
    ({"--mu": "1:2:5000000", "--stop": "1,2,3"}, ["15000000 cells"]),
    ({"--stop": "11"}, ["--stop", "10"]),
    ({"--particles": "0"}, ["--particles"]),
    ({"--threads": "0"}, ["--threads"]),
    ({"--time-limit": "soon"}, ["--time-limit", "soon"]),
    ({"--method": "smx"}, ["--method", "smc"]),
    ({"--partcles": "5"}, ["--partcles", "--particles"]),
    ({"typo.ini": ""}, ["typo.ini, line 1", "particles"]),
    ({"-o": "old.h5"}, ["old.h5", "exists", "--overwrite"]),
    ({"-o": "old.h5", "--resume": ""}, ["old.h5", "not a result"]),
    ({"-o": "nowhere/out.h5", "--particles": "1e12"}, ["nowhere", "does not exist"]),
    ({"-o": "/proc/out.h5", "--particles": "1e12"}, ["cannot write"]),
    ({"-o": "."}, ["folder"]),
    ({"-o": None}, ["--output"]),
    ({**SITES, "-o": "clash.csv", "--overwrite": "", "--drop-sites": ""}, ["also an input"]),
    ({"--model": "'matrix(file=good.csv)'", "-o": "good.csv", "--overwrite": ""}, ["also an input"]),
    ({"good.ini": "", "-o": "good.ini", "--overwrite": ""}, ["also an input"]),
    ({"--counts": None, "--model": None, "--mu": None, "--resume": ""}, ["cannot read out.h5"]),
    ({**DEMES, "--migration": "'island(1e-9)'"}, ["too slow", "--method exact"]),
    ({"--resume": "", "--overwrite": ""}, ["--resume", "--overwrite"]),
    ({"--shard": "2/2", "--seed": "1"}, ["counted from 0"]),
    ({"--shard": "0/2"}, ["--seed"]),
    ({"--method": "exact", "--target-se": "0.1"}, ["--target-se", "exact"]),
    ({"--method": "exact", "--driving": "1"}, ["--driving", "exact"]),
    ({"--method": "exact", "--counts": "40,60", "--model": "stepwise"}, ["states", "--method"]),
    ({"--closure": "ewens"}, ["infinite-sites"]),
    (SITES, ["locus 1", "locus 2", "line 4", "--drop-sites"]),
    ({**SITES, "--closure": "pac"}, ["finite alleles"]),
    ({**SITES, "--mutate": "all-loci"}, ["all-loci"]),
    ({**DEMES, "--driving": "1"}, ["--driving", "--migration"]),
    ({**DEMES, "--migration": "'island(-1)'"}, ["negative"]),
    ({**DEMES, "--migration": "'island(0)'"}, ["meet"]),
    ({**DEMES, "--deme-sizes": "1,2,3"}, ["--deme-sizes"]),
])
def test_refused(timemachine, changes, words):
    for name, text in FILES.items():
        pathlib.Path(name).write_text(text)
    done = timemachine(line(changes), status=2)
    assert done.stderr.count("error:") == 1 and done.stdout == ""
    for word in words:
        assert word in done.stderr
    assert {name: pathlib.Path(name).read_text() for name in os.listdir()} == FILES


def test_under_mpirun_the_message_comes_once_and_no_rank_hangs(timemachine):
    assert timemachine(line({"--mu": "0"}), status=2, ranks=3).stderr.count("error:") == 1


def test_rounding_is_rescaled_and_impossible_data_are_named(timemachine):
    rounded = timemachine(line({"--counts": "1,2,3", "--model": "'pim(0.333 0.333 0.333)'"}))
    assert "warning" in rounded.stderr and "rescaled" in rounded.stderr
    impossible = timemachine(line({"--model": "'matrix(1 0; 0.5 0.5)'", "--overwrite": ""}))
    assert "impossible" in impossible.stderr and "-inf" in impossible.stdout


def test_unknown_commands_get_the_nearest(timemachine):
    assert "summary" in timemachine("sumary x.h5", status=2).stderr
    assert "simulate" in timemachine("--help").stdout
