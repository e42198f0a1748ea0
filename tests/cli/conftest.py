"""Fixtures for the tests that drive the program as a user would."""
import os
import pathlib
import shlex
import subprocess

import h5py
import numpy
import pytest

SOURCE = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("TIMEMACHINE", SOURCE / "build" / "timemachine")).resolve()

# MPI traffic stays on loopback, and root may run the tests.
MPI_ENVIRONMENT = {
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


class Program:
    """Runs timemachine in the test's own folder. A command is one string, split as a shell would."""

    def command(self, line, ranks=None):
        launcher = ["mpirun", "-n", str(ranks)] if ranks else []
        return launcher + [str(PROGRAM)] + shlex.split(line)

    def __call__(self, line, status=0, ranks=None, env=None, **more):
        done = subprocess.run(self.command(line, ranks), capture_output=True, text=True, timeout=300,
                              env={**os.environ, **(env or {})}, **more)
        assert done.returncode == status, done.stderr
        return done

    def start(self, line, ranks=None):
        return subprocess.Popen(self.command(line, ranks), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                text=True)


@pytest.fixture
def timemachine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.startswith(("SLURM_", "OMP_")):
            monkeypatch.delenv(name)
    for name, value in MPI_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    return Program()


@pytest.fixture
def shared_data():
    folder = SOURCE.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder


def read(path, name):
    with h5py.File(path) as file:
        return file[name][()]


def attribute(path, name, group="/"):
    with h5py.File(path) as file:
        return file[group].attrs[name]


def bits(path):
    """The bytes of every number at the root of a result, times aside."""
    with h5py.File(path) as file:
        return {name: numpy.asarray(item).tobytes() for name, item in file.items()
                if isinstance(item, h5py.Dataset) and name not in ("model", "seconds")}
