"""Real and simulated files, through `check`, `simulate` and `run` to a likelihood."""
import gzip
import pathlib
import re

import numpy
import pytest

from conftest import read


@pytest.mark.parametrize("name, options, understood", [
    ("pdm10.csv", "--model 'matrix(0.5 0.5; 0.1 0.9)' --mutate all-loci --stop 1,2,5,10,25,50",
     "100 genes, 10 loci, 10 segregating sites, 62 distinct"),
    ("nse.csv", "--model 'stepwise(0..19)' --stop 1,2,5,10,25,50", "60 genes, 5 loci"),
    ("cooper_NSE.dat", "--model stepwise", "60 genes, 5 loci"),
    ("binary20-5000.csv", "--model 'pim(0.5 0.5)'", "5000 genes, 20 loci"),
    ("infinitesites-55.dat", "--model infinite-sites", "55 genes, 18 loci"),
    ("infinitesites-550.dat", "--model infinite-sites --method smc", "550 genes"),
    ("whitefish_COI.fas", "--model infinite-sites", "235 genes"),
    ("woodmouse.fasta", "--model 'hky(kappa=10)'", "15 genes"),
    ("woodmouse.fasta", "--model infinite-sites --outgroup No305 --drop-sites", "14 genes"),
    ("dolph.seqs.fasta", "--model jc69", "126 genes"),
    ("ALL.chrMT.phase1.vcf.gz", "--model jc69 --region MT:3000-3300 --sequence-length 301", "1074 genes"),
    ("rehh_ms.out", "--model infinite-sites --drop-sites", "2 unlinked genealogies of 10 genes"),
    ("nancycats.gen", "--model stepwise", "9 unlinked"),
    ("nancycats.gen", "--model stepwise --populations 1,3 --migration 'island(2:8:2)'", "in 2 demes"),
])
def test_a_real_file_gives_a_likelihood(timemachine, shared_data, name, options, understood):
    done = timemachine(f"run --data '{shared_data / name}' {options} --mu 10 --particles 50 --seed 1 -o out.h5")
    assert understood in done.stderr
    assert (read("out.h5", "log_likelihood") < 0).all() and numpy.isfinite(read("out.h5", "log_likelihood")).all()


def test_wards_sample_matches_its_exact_value(timemachine, shared_data):
    timemachine(f"run --data '{shared_data}/ward.csv' --model infinite-sites --mu 4.8 --seed 1 -o out.h5")
    assert abs(read("out.h5", "log_likelihood") + 43.8554601351) < 4 * read("out.h5", "std_error") < 0.02


def test_check_reads_packed_standard_input_and_writes_nothing(timemachine):
    pathlib.Path("in.gz").write_bytes(gzip.compress(b">a\nACGTT\n>b\nACGTA\n>c\nAC-CA\n"))
    with open("in.gz") as packed:
        text = timemachine("check --data - --model jc69 --mu 1,2 -o out.h5", stdin=packed).stdout
    assert "3 genes, 4 loci, 2 segregating sites, 3 distinct haplotypes" in text
    assert "Watterson's estimate of mu: 1.33" in text
    assert float(re.search(r"about (\S+) core-hours", text)[1]) > 0 and " MB " in text
    assert not pathlib.Path("out.h5").exists()
    assert "Watterson" in timemachine("check --data in.gz").stdout


def test_unlinked_loci_add(timemachine):
    pathlib.Path("two.csv").write_text("a,b,count\n0,0,3\n1,0,2\n2,1,4\n")
    run = "run --model 'stepwise(0..2)' --mu 1,3 --seed 1"
    timemachine(f"{run} --data two.csv --unlinked -o both.h5")
    for name, counts in [("a", "3,2,4"), ("b", "5,4,0")]:
        timemachine(f"{run} --counts {counts} --method exact -o {name}.h5")
    exact = numpy.array([read(f"{name}.h5", "log_likelihood") for name in "ab"])
    loci, errors = read("both.h5", "loci/log_likelihood"), read("both.h5", "loci/std_error")
    assert (abs(loci - exact) < 4 * errors).all()
    assert read("both.h5", "log_likelihood") == pytest.approx(loci.sum(0))
    assert read("both.h5", "std_error") == pytest.approx(numpy.hypot(*errors))


def misses(path, name, index, truth):
    """How many standard errors the estimate is from the truth, going by its interval in logs."""
    best, lower, upper = (read(path, f"estimates/{name}_{part}")[index] for part in ("hat", "lower", "upper"))
    assert upper / lower < 3
    return abs(numpy.log(best / truth)) / (numpy.log(upper / lower) / 3.92)


@pytest.mark.parametrize("model", ["'stepwise(0..30)'", "infinite-sites", "jc69"])
def test_many_simulated_loci_recover_mu(timemachine, model):
    timemachine(f"simulate --model {model} --genes 10 --loci 150 --unlinked --mu 2 --seed 1 -o loci.csv")
    timemachine(f"run --data loci.csv --model {model} --mu log:1:4:5 --particles 500 --seed 1 -o out.h5")
    assert misses("out.h5", "mu", (0, 0), 2) < 4


def test_simulated_demes_recover_mu_and_migration(timemachine):
    model = "--model 'pim(0.5 0.5)'"
    timemachine(f"simulate {model} --genes 8,8 --migration 'island(2)' --loci 500 --unlinked --mu 1 --seed 1"
                " -o loci.csv")
    done = timemachine(f"run --data loci.csv {model} --migration 'island(log:0.5:8:5)' --mu log:0.5:2:5"
                       " --particles 500 --seed 1 -o out.h5")
    assert list(read("out.h5", "estimates/profile")) == [b"mu", b"M"] and "Joint maximum" in done.stdout
    assert misses("out.h5", "profile", 0, 1) < 4 and misses("out.h5", "profile", 1, 2) < 4


def test_demes_are_pooled_aloud_and_one_deme_is_no_structure(timemachine):
    run = "run --model 'stepwise(0..2)' --mu 2 --seed 1 --particles 2000"
    assert "pooled" in timemachine(f"{run} --counts '3,0,1;0,2,1' -o pooled.h5").stderr
    timemachine(f"{run} --counts 3,2,2 --migration 'island(4)' -o one.h5")
    assert read("one.h5", "log_likelihood") == read("pooled.h5", "log_likelihood")


def test_simulate_repeats_with_its_seed_and_keeps_empty_demes(timemachine):
    line = "simulate --model jc69 --genes 3,0,2 --migration 'island(1)' --loci 20 --mu 5 --seed 4"
    table = timemachine(line).stdout
    assert table == timemachine(line).stdout != timemachine(line.replace("seed 4", "seed 5")).stdout
    understood = timemachine("check --data - --model jc69 --migration 'island(1)'", input=table).stdout
    assert "5 genes in 3 demes, 20 loci" in understood
