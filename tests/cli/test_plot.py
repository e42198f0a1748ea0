"""`timemachine plot`. What a picture shows is read back from its SVG, or from the terminal's text."""
import math
import os
import pathlib
import re
import shlex
import shutil
import xml.etree.ElementTree

import h5py
import numpy
import pytest

from conftest import read

pytestmark = pytest.mark.skipif(not shutil.which("gnuplot"), reason="gnuplot is absent")

SAMPLE = "--counts 12,5,3 --seed 1 --threads 1 --particles 2000"
MODEL = "--model 'matrix(0.1 0.6 0.3; 0.5 0.1 0.4; 0.7 0.2 0.1)'"
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def levels(timemachine):
    timemachine(f"run {SAMPLE} {MODEL} --mu log:0.05:50:13 --stop 1,3,10 --proposal pim -o levels.h5")
    return "levels.h5"


def texts(timemachine, arguments):
    timemachine(f"plot {arguments} -o seen.svg --overwrite")
    root = xml.etree.ElementTree.parse("seen.svg").getroot()
    return ["".join(text.itertext()).strip().replace("\u2060", "") for text in root.iter(SVG + "text")]


def terminal_points(screen, symbol, log_x=False):
    """The values at which a symbol stands in the first panel, by the ticks beside it."""
    lines = screen.splitlines()
    bottom = next(row for row, line in enumerate(lines) if re.search(r"\+-+\+$", line))
    edge = lines[bottom].index("+")
    rows = [row for row in range(4, bottom) if re.match(r" *[-\d.]* [|+]", lines[row])]
    y_ticks = [(row, float(lines[row][:edge])) for row in rows if lines[row][:edge].strip()]
    x_ticks = [((tick.start() + tick.end() - 1) / 2, math.log(float(tick[0])) if log_x else float(tick[0]))
               for tick in re.finditer(r"\S+", lines[bottom + 1])]
    x_of, y_of = (numpy.poly1d(numpy.polyfit(*zip(*ticks), 1)) for ticks in (x_ticks, y_ticks))
    return [(math.exp(x_of(column)) if log_x else x_of(column), y_of(row))
            for row in rows for column, seen in enumerate(lines[row]) if seen == symbol]


def test_the_ending_gives_the_type(timemachine, levels):
    for name, start in [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]:
        timemachine(f"plot {levels} --output {name}")
        assert pathlib.Path(name).read_bytes().startswith(start)
    assert ".png, .svg or .pdf" in timemachine(f"plot {levels} -o a.jpg", status=2).stderr
    assert sorted(os.listdir()) == ["a.PDF", "a.png", "a.svg", levels]


def test_a_picture_is_replaced_only_on_request(timemachine, levels):
    picture = pathlib.Path("a.svg")
    picture.write_text("mine")
    assert "--overwrite" in timemachine(f"plot {levels} -o a.svg", status=2).stderr
    assert picture.read_text() == "mine"
    timemachine(f"plot {levels} -o a.svg --overwrite")
    assert "<svg" in picture.read_text()


def test_each_kind_has_its_labels(timemachine, levels):
    for kind, labels in {
        "surface": ["mutation rate μ", "log-likelihood", "stopping level", "3", "maximum", "95% interval"],
        "bias --mu 0.05,50": ["stopping level (lineages)", "bias in log-likelihood", "0.05", "50"],
        "weights": ["log weight", "relative frequency"],
        "time": ["microseconds per history", "all at once"],
        "events": ["events per history", "3"],
        "variance": ["SD relative to level 1"],
    }.items():
        assert set(labels) <= set(texts(timemachine, f"{levels} --kind {kind}"))
        screen = timemachine(f"plot {levels} --kind {kind}").stdout
        assert screen.isascii() and max(map(len, screen.splitlines())) < 80
        assert labels[0].replace("μ", "mu") in screen


def test_the_curve_and_its_maximum_are_where_the_closed_form_puts_them(timemachine):
    def closed_form(mu):
        return (math.log(math.comb(20, 1)) + math.lgamma(mu) - math.lgamma(mu + 20)
                + sum(math.lgamma(mu / 2 + count) - math.lgamma(mu / 2) for count in (19, 1)))

    timemachine("run --counts 19,1 --model 'pim(0.5 0.5)' --mu log:0.05:10:12 --method exact -o a.h5")
    screen = timemachine("plot a.h5").stdout
    curve = terminal_points(screen, "*", log_x=True)
    assert len(curve) > 60
    assert max(abs(y - closed_form(mu)) for mu, y in curve) < 0.5  # two rows
    [(best, _)] = terminal_points(screen, "@", log_x=True)
    assert best == pytest.approx(max(numpy.geomspace(0.05, 10, 500), key=closed_form), rel=0.15)


def test_a_swept_parameter_gives_a_map_of_the_region(timemachine):
    timemachine("run --counts 15,5 --model 'two-allele(p01=0.05:0.95:19, p10=0.3)' --mu 2:40:20 "
                "--method exact -o a.h5")
    assert {"p01", "95% region", "log-likelihood ratio"} <= set(texts(timemachine, "a.h5"))
    drop = read("a.h5", "log_likelihood")[:, :, 0]
    drop = drop.max() - drop
    screen = timemachine("plot a.h5").stdout

    def drops(symbol):
        return [drop[min(max(round((p01 - 0.05) / 0.05), 0), 18), min(max(round((mu - 2) / 2), 0), 19)]
                for mu, p01 in terminal_points(screen, symbol)]

    assert max(drops("#")) < math.log(20) + 0.7 and min(drops(":")) > math.log(20) - 0.7  # a row's worth
    assert "best 12 of 19 models" in timemachine("plot a.h5 --kind curves -o a.png").stderr
    assert sum(text.startswith("two-allele") for text in texts(timemachine, "a.h5 --kind curves")) == 12


def test_one_value_of_mu(timemachine):
    timemachine(f"run {SAMPLE} {MODEL} --mu 2 --stop 1,5 -o one.h5")
    assert "stopping level (lineages)" in texts(timemachine, "one.h5")
    for kind in ["bias", "weights", "time", "variance"]:
        assert texts(timemachine, f"one.h5 --kind {kind}")
    timemachine("run --counts 15,5 --model 'two-allele(p01=0.1:0.9:5, p10=0.3)' --mu 9 -o a.h5 "
                "--method exact")
    assert {"p01", "95% interval"} <= set(texts(timemachine, "a.h5"))


def test_infinite_sites_and_unlinked_loci(timemachine):
    timemachine("simulate --model infinite-sites --genes 10 --mu 3 --replicates 2 --seed 1 -o loci.csv")
    timemachine("run --data loci.csv --model infinite-sites --mu 1:5:5 --stop 0,1 --particles 500 -o a.h5")
    assert "sites at the stop" in texts(timemachine, "a.h5")
    assert "log weight, at the noisiest locus" in texts(timemachine, "a.h5 --kind weights")


def test_gaps_and_unreliable_cells(timemachine, levels):
    with h5py.File(levels, "r+") as file:
        file["log_likelihood"][0, 5:8, :] = numpy.nan
        file["log_likelihood"][0, 0, :] = -numpy.inf
        file["flags"][...] = 0
        file["flags"][0, 10, 0] = 1
    mu = read(levels, "mu")
    screen = timemachine(f"plot {levels}").stdout
    drawn = [x for x, _ in terminal_points(screen, "*", log_x=True)]
    assert min(drawn) > mu[1] / 1.2 and not [x for x in drawn if mu[4] * 1.2 < x < mu[8] / 1.2]
    [(marked, _)] = terminal_points(screen, "?", log_x=True)
    assert marked == pytest.approx(mu[10], rel=0.2)
    assert "unreliable" in texts(timemachine, levels)

    with h5py.File(levels, "r+") as file:
        file["log_likelihood"][...] = -numpy.inf
    assert "no finite log-likelihood" in texts(timemachine, levels)


def test_equal_weights_have_no_ratio_of_deviations(timemachine):
    timemachine(f"run {SAMPLE} --model 'pim(0.2 0.3 0.5)' --mu 1,2,30 --stop 1,5 -o a.h5")
    assert "no ratio: level 1 has no variance" in texts(timemachine, "a.h5 --kind variance")


def test_scaling(timemachine):
    for threads in (1, 2):
        timemachine(f"run --counts 9,5,3 {MODEL} --mu 2 --particles 900 --threads {threads} -o {threads}.h5")
    seen = texts(timemachine, "1.h5 2.h5 --kind scaling")
    assert {"Strong scaling: speed-up", "efficiency (%)", "one rank"} <= set(seen)


def test_kinds_that_make_no_sense_are_refused(timemachine):
    timemachine(f"run --counts 5,3,1 {MODEL} --mu 1,2 --method exact -o a.h5")
    for arguments, cause in [("--kind weights", "solved exactly"), ("--kind time", "solved exactly"),
                             ("--kind variance", "solved exactly"), ("--kind bias", "one stopping level"),
                             ("--kind scaling", "the only one"), ("--kind wieghts", "weights"),
                             ("--mu 1", "takes no --mu")]:
        assert cause in timemachine(f"plot a.h5 {arguments} -o a.png", status=2).stderr
    assert os.listdir() == ["a.h5"]


def test_names_stay_plain_text(timemachine, levels):
    names = ["`touch ran`", "a';system('touch ran');'", 'a";system("touch ran");"', "@x_1^2 {b} 50%s \\n",
             "<b>&#x41;]]> é"]
    for name in names + ["two\nlines"]:
        shutil.copy(levels, name + ".h5")
    files = shlex.join(name + ".h5" for name in names + ["two\nlines"])
    assert set(names + ["two?lines"]) <= set(texts(timemachine, files))
    timemachine(f"plot {levels} -o '|touch ran #.png'")
    assert os.path.exists("|touch ran #.png") and not os.path.exists("ran")


def test_the_users_gnuplot_settings_are_not_read(timemachine, levels, tmp_path):
    (tmp_path / ".gnuplot").write_text("system('touch ran')\n")
    timemachine(f"plot {levels} -o a.svg", env={"HOME": str(tmp_path), "GNUTERM": "no-such-terminal"})
    assert not os.path.exists("ran")


def test_a_missing_or_failing_gnuplot(timemachine, levels, tmp_path):
    alone = {"PATH": str(tmp_path)}
    assert "apt install gnuplot" in timemachine(f"plot {levels} -o a.png", status=1, env=alone).stderr
    timemachine(f"summary {levels}", env=alone)
    (tmp_path / "gnuplot").write_text("#!/bin/sh\necho half; echo unknown terminal >&2; exit 1\n")
    (tmp_path / "gnuplot").chmod(0o755)
    assert "unknown terminal" in timemachine(f"plot {levels} -o a.png", status=1, env=alone).stderr
    assert not os.path.exists("a.png")
