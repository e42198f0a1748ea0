"""The Debian package, the library in other projects, the man page and completion, outside the checkout."""
import json
import os
import re
import shutil
import subprocess

import pytest

from conftest import PROGRAM, SOURCE, attribute, read

BUILD = PROGRAM.parent
CONSUMERS_STUDY = "--counts 5,4,0,3 --model 'stepwise(0..3)' --mu 2 --particles 2000 --seed 1"


def call(*command, **more):
    done = subprocess.run(command, capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def deb(tmp_path_factory):
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("dpkg-dev is not installed")
    folder = tmp_path_factory.mktemp("deb")
    call("cpack", "--config", BUILD / "CPackConfig.cmake", cwd=folder)
    [package] = folder.glob("timemachine_*.deb")
    return package


@pytest.fixture(scope="module")
def prefix(deb):
    call("dpkg-deb", "--extract", deb, deb.parent / "root")
    return deb.parent / "root" / "usr"


@pytest.fixture
def repository():
    if not (SOURCE / ".git").exists():
        pytest.skip("this is not a git checkout")
    return SOURCE.as_uri()


def needed_libraries(path):
    return re.findall(r"\(NEEDED\).*\[(.*)\]", call("readelf", "--dynamic", path))


def test_the_deb_depends_on_every_library_that_it_loads(deb, prefix):
    depends = {entry.split()[0] for entry in call("dpkg-deb", "--field", deb, "Depends").split(",")}
    libraries = needed_libraries(prefix / "bin/timemachine")
    assert any("mpi" in name for name in libraries) and any("hdf5" in name for name in libraries)
    installed = {os.path.basename(path) for path in call("dpkg-query", "--listfiles", *depends).splitlines()}
    assert set(libraries) <= installed
    assert depends & {"openmpi-bin", "mpich"}
    assert not [name for name in depends if name.endswith("-dev")]
    assert "gnuplot" in call("dpkg-deb", "--field", deb, "Recommends")


def test_the_example_runs_from_the_deb(prefix, timemachine):
    program = prefix / "bin/timemachine"
    call("mpirun", "-n", "2", program, "run", prefix / "share/timemachine/configs/example.ini",
         "--particles", "1000", "--output", "example.h5")
    assert attribute("example.h5", "complete") == 1
    assert len(read("example.h5", "run/busy_seconds")) == 2
    assert "19 values of mu" in call(program, "summary", "example.h5")


def test_the_scripts_and_the_manual_are_installed(prefix, monkeypatch):
    monkeypatch.delenv("TIMEMACHINE", raising=False)
    jobs = prefix / "share/timemachine/jobs"
    assert call("bash", "-c", 'source "$0" && echo "$program"', jobs / "common.sh").strip() == str(
        prefix / "bin/timemachine")
    for script in ("run.sh", "array.sh", "scaling.sh"):
        assert call(jobs / script, "--help").startswith(f"usage: {script}")
    for name in ("man/man1/timemachine.1", "bash-completion/completions/timemachine",
                 "doc/timemachine/docs/cluster.md"):
        assert (prefix / "share" / name).is_file()


def configure_consumer(*options):
    shutil.copytree(SOURCE / "tests/package", "consumer", dirs_exist_ok=True)
    call("cmake", "-S", "consumer", "-B", "build", "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON",
         "-DCMAKE_DISABLE_FIND_PACKAGE_HDF5=ON", *options)


def consumers_estimate():
    call("cmake", "--build", "build", "--parallel", os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"))
    loaded = [line.split()[0] for line in call("ldd", "build/consumer").splitlines()]
    assert "libtimemachine.so.1" in loaded
    assert not [name for name in loaded if "mpi" in name or "hdf5" in name]
    numbers, hint = call("build/consumer").splitlines()
    assert "'method'" in hint
    return [float(word) for word in numbers.split()]


def test_find_package_gives_the_bits_of_the_program(prefix, timemachine):
    configure_consumer(f"-DCMAKE_PREFIX_PATH={prefix}")
    timemachine(f"run {CONSUMERS_STUDY} -o same.h5")
    assert consumers_estimate() == [read("same.h5", name).item() for name in ("log_likelihood", "std_error")]


another_build = pytest.mark.skipif(not os.environ.get("TIMEMACHINE_TEST_CLONE"),
                                   reason="another full build: set TIMEMACHINE_TEST_CLONE=1")


@pytest.fixture
def fetched(repository):
    commit = call("git", "-C", SOURCE, "rev-parse", "HEAD").strip()
    configure_consumer(f"-DREPOSITORY={repository}", f"-DCOMMIT={commit}", "-DTIMEMACHINE_HTSLIB=OFF",
                       "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")


def test_fetch_content_takes_the_library_alone(timemachine, fetched):
    with open("build/compile_commands.json") as file:
        optimised = {entry["file"]: " -O3 " in entry["command"] for entry in json.load(file)}
    assert [os.path.basename(name) for name in optimised if not optimised[name]] == ["consumer.cpp"]
    assert any("/src/sampler/" in name for name in optimised)
    assert not any("/src/cli/" in name for name in optimised)


@another_build
def test_a_fetched_library_computes_a_likelihood(timemachine, fetched):
    # Only to save time: no optimiser, and kernels for one instruction set.
    configure_consumer("-DTIMEMACHINE_OPTIMISE=OFF", "-DCMAKE_CXX_FLAGS=-DHWY_COMPILE_ONLY_STATIC")
    estimate, error = consumers_estimate()
    timemachine(f"run {CONSUMERS_STUDY} --method exact -o exact.h5")
    assert abs(estimate - read("exact.h5", "log_likelihood").item()) < 4 * error < 0.1


@another_build
def test_the_quick_start_runs_in_a_clone(repository, timemachine):
    call("git", "clone", repository, "clone")
    call("clone/jobs/quickstart.sh")
    assert attribute("clone/build/example.h5", "complete") == 1


def commands(timemachine):
    names = re.findall(r"^  ([a-z]+) ", timemachine("--help").stdout, re.M)
    assert "run" in names
    return names


def options_in_help(timemachine, command):
    table = timemachine(f"{command} --help").stdout.split("\noptions:\n")[1]
    return set(re.findall(r"^  (?:-. \[ )?(--[a-z-]+)", table, re.M))


def test_the_man_page_lists_every_command_and_option(timemachine):
    page = SOURCE / "docs/timemachine.1"
    text = page.read_text().replace("\\-", "-")
    listed = {part.split()[0]: set(re.findall(r"^\.TP\n.*?(--[a-z-]+)", part.split("\n.SH")[0], re.M))
              for part in text.split('\n.SS "')[1:]}
    listed["check"] = listed["run"]
    assert listed == {name: options_in_help(timemachine, name) - {"--help"} for name in commands(timemachine)}
    shown = subprocess.run(["man", "--warnings", "--local-file", page], capture_output=True, text=True)
    assert "EXIT STATUS" in shown.stdout and "troff:" not in shown.stderr


def completions(*words):
    script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _timemachine "$1"; '
              'echo "${COMPREPLY[@]}"')
    return set(call("bash", "-c", script, SOURCE / "src/package/completion.bash", PROGRAM, *words).split())


def test_completion_follows_the_help(timemachine):
    assert completions("") == {*commands(timemachine), "--help", "--version"}
    for name in commands(timemachine):
        assert completions(name, "--") == options_in_help(timemachine, name)
    assert completions("su") == {"summary"}
    assert completions("run", "--method", "") == completions("run", "--method", "=") == {"is", "smc", "exact"}
    assert completions("run", "--closure", "=", "e") == {"exact", "ewens"}
    assert completions("plot", "--kind", "s") == {"surface", "scaling"}
    assert completions("run", "--data", "") == completions("summary", "") == set()
