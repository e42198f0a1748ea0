"""jobs/paper.sh and its configs."""
import math
import os
import pathlib
import re
import shutil
import subprocess

import pytest

from conftest import PROGRAM, SOURCE, attribute, read
from slurm_cluster import running_cluster

SCENARIOS = ["pim-50-50", "pim-10-90", "pdm-1-locus", "pdm-10-loci"]
QUICK = ["--particles", "200", "--mu", "0.1,10.1", "--output", "the 'study' $x"]
FOLDER = pathlib.Path(QUICK[-1])
needs_gnuplot = pytest.mark.skipif(not shutil.which("gnuplot"), reason="gnuplot is absent")


@pytest.fixture
def paper(timemachine, monkeypatch, tmp_path):
    monkeypatch.setenv("TIMEMACHINE", str(PROGRAM))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))

    def start(*arguments, status=0):
        done = subprocess.run([SOURCE / "jobs" / "paper.sh", *arguments], capture_output=True, text=True,
                              timeout=300)
        assert done.returncode == status, done.stderr
        return done

    return start


def check_results():
    for proposal, closure in [("pim", "pim"), ("sd", "pac")]:
        for kind in ["weights", "surface", "time", "events", "variance"]:
            assert (FOLDER / proposal / f"{kind}.png").read_bytes().startswith(b"\x89PNG")
        for scenario in SCENARIOS:
            result = FOLDER / proposal / f"{scenario}.h5"
            settings = attribute(result, "configuration").splitlines()
            assert {f"proposal = {proposal}", f"closure = {closure}"} <= set(settings)
            assert list(read(result, "stop")) == [1, 2, 5, 10, 25, 50]
            assert (read(result, "particles") == 200).all()

        # 50 genes of each allele: every level gives the Dirichlet-multinomial.
        for mu, levels in zip([0.1, 10.1], read(FOLDER / proposal / "pim-50-50.h5", "log_likelihood")[0]):
            closed_form = (math.log(math.comb(100, 50)) + math.lgamma(mu) - math.lgamma(mu + 100)
                           + 2 * (math.lgamma(mu / 2 + 50) - math.lgamma(mu / 2)))
            assert levels == pytest.approx(closed_form, abs=1e-9)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_sample_is_what_its_command_draws(timemachine, scenario):
    config = (SOURCE / "configs" / "paper" / f"{scenario}.ini").read_text()
    drawn = timemachine(re.search("# timemachine (simulate .*)", config)[1]).stdout
    assert drawn == (SOURCE / "configs" / "paper" / f"{scenario}.csv").read_text()


@needs_gnuplot
def test_the_study_runs_here(paper):
    paper(*QUICK)
    check_results()


@needs_gnuplot
def test_the_study_runs_through_sbatch(paper, monkeypatch):
    with running_cluster() as cluster:
        monkeypatch.setenv("SLURM_CONF", str(cluster.configuration))
        try:
            job = paper("--sbatch", "--ntasks=1", "--wait", "--", *QUICK).stdout.strip()
        finally:
            cluster.cancel_all()
    assert "== pdm-10-loci" in pathlib.Path(f"slurm-{job}.out").read_text()
    check_results()


def test_mistakes_are_refused_before_any_work(paper):
    assert "no output" in paper("--particles", "200", status=2).stderr
    assert "--sbatch" in paper("--time=5", "--", *QUICK, status=2).stderr
    assert "--particles" in paper("--sbatch", "--partciles", "200", "--output", "a", status=2).stderr
    assert not os.listdir()
