"""Runs the program, its peers and the plain sampler, and says what each run took."""
import dataclasses
import os
import pathlib
import shlex
import statistics
import subprocess
import tempfile
import time

import h5py

SOURCE = pathlib.Path(__file__).resolve().parents[2]
LOOPBACK = {"OMPI_MCA_btl": "self,vader", "OMPI_MCA_pml": "ob1", "OMPI_MCA_oob_tcp_if_include": "lo",
            "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


@dataclasses.dataclass
class Taken:
    cpu: float  # of the whole process, start-up and output included
    wall: float
    megabytes: float  # of its largest process
    printed: str


def execute(command, folder=None):
    """A peer may exit with 1 though all went well, so a run has failed only if it also complains or is killed."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.monotonic()
        child = subprocess.Popen([str(word) for word in command], cwd=folder, stdout=out, stderr=errors,
                                 env={**os.environ, **LOOPBACK, "OMP_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.monotonic() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        complaint = errors.read()
        if child.returncode < 0 or (child.returncode not in (0, 75) and complaint):
            raise SystemExit(f"{command[0]} failed with status {child.returncode}: {complaint}")
        return Taken(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, out.read())


def in_turn(*actions, rounds=3):
    """The median of each action's result. They take turns, so that a noisy machine treats them alike."""
    results = [[action() for action in actions] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results)]


class Bench:
    def __init__(self, arguments, scratch):
        self.arguments = arguments
        self.scratch = pathlib.Path(scratch)
        self.output = self.scratch / "out.h5"
        self.program = arguments.build.resolve() / "timemachine"

    def study(self, **options):
        if "data" in options:
            options["data"] = self.arguments.data.resolve() / options["data"]
        return options

    def run(self, study, more="", ranks=None, seed=1, output=None):
        words = [f"--{name}={value}" for name, value in study.items()]
        launcher = ["mpirun", "-n", ranks, "--bind-to", "core"] if ranks else []
        return execute([*launcher, self.program, "run", *words, *shlex.split(more), "--seed", seed, "--quiet",
                        "--overwrite", "--output", output or self.output])

    def read(self, name):
        with h5py.File(self.output) as file:
            return file[name][()]

    def per_history(self, study, histories, more=""):
        return self.run(study, f"--particles {histories} {more}").cpu / histories

    def timings(self, study, *words):
        return execute([self.arguments.build / "tests" / "timings", *words,
                        *(f"{name}={value}" for name, value in study.items())])

    def plain_per_history(self, study, histories):
        return self.timings({**study, "proposal": "pim"}, "plain", histories).cpu / histories

    def r_per_history(self, loci, histories):
        """Only the package's sampling call is timed, not R's start or the building of its matrix."""
        script = """
            given <- commandArgs(TRUE)
            library(TimeMachine, lib.loc = given[1]); data(pdm)
            ten <- given[2] == "10"
            chances <- if (ten) full.transitions(pdm$unitary.transitions, 10) else t(pdm$unitary.transitions)
            law <- stationary.dist(chances)
            genes <- if (ten) pdm$population else c(17, 83)
            cat(sum(system.time(tm(chances, law, genes, 1, 10.1, as.integer(given[3]), 1))[1:2]))"""
        (self.scratch / "peer.R").write_text(script)
        command = ["Rscript", self.scratch / "peer.R", self.arguments.r_library, loci, histories]
        return float(execute(command).printed) / histories

    def treeis_per_history(self, genes, histories):
        folder = self.arguments.treeis.resolve() / "Finite-alleles"
        command = [folder / "sd", genes, 20, 0.5, histories, histories, 0, 0.0]
        return execute(command, folder / "Scripts").cpu / histories

    def treeis_on_ward(self, proposal, histories):
        """Its estimate and its CPU time. The table that `huw` needs is not charged to it."""
        folder = self.arguments.treeis.resolve() / "Infinite-sites"
        (self.scratch / "proposal-55.txt").write_text(execute([folder / "precompute", 55, 4.8]).printed)
        time.sleep(1)  # in case it seeds itself from the clock
        taken = execute([folder / proposal, folder / "Samples" / "infinitesites-55.dat", 4.8, histories,
                         histories, 0, 0.0], self.scratch)
        return float(taken.printed.split()[1]), taken.cpu
