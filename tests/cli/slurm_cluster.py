"""A real SLURM of one node with two cores, which lives in a temporary folder and listens on loopback."""
import contextlib
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time

import pytest

PATH = os.environ["PATH"] + ":/usr/sbin"

CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
TmpFS={folder}
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
KillWait=10
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 Sockets=1 CoresPerSocket=2 ThreadsPerCore=1
PartitionName=main Nodes=ALL Default=YES
PartitionName=other Nodes=ALL
"""


def wait_for(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.1)


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.configuration = folder / "slurm.conf"
        self.environment = {"PATH": PATH, "SLURM_CONF": str(self.configuration), "SLURM_TIME_FORMAT": "%s"}
        self.daemons = []

    def ask(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout.strip()

    def spawn(self, *command):
        with open(self.folder / "daemons.log", "a") as log:
            self.daemons.append(subprocess.Popen(command, env=self.environment, cwd=self.folder,
                                                 stdin=subprocess.DEVNULL, stdout=log, stderr=log))

    def wait_until_up(self, condition):
        def died():
            return any(daemon.poll() is not None for daemon in self.daemons)

        with contextlib.suppress(TimeoutError):
            wait_for(lambda: died() or condition(), 30)
        if died() or not condition():
            pytest.skip("SLURM did not start: " + (self.folder / "daemons.log").read_text()[-600:])

    def start(self):
        folder = self.folder
        folder.chmod(0o755)  # munged insists that everyone can reach its socket
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        controller_port, node_port = free_ports()
        self.configuration.write_text(CONFIGURATION.format(
            host=socket.gethostname().split(".")[0], folder=folder, controller_port=controller_port,
            node_port=node_port))
        self.spawn("munged", "--foreground", f"--socket={folder}/munge.socket",
                   *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")))
        self.wait_until_up((folder / "munge.socket").exists)
        self.spawn("slurmctld", "-D")
        self.spawn("slurmd", "-D")
        self.wait_until_up(lambda: self.ask("sinfo", "--noheader", "--format=%T") == "idle")

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.terminate()
            try:
                daemon.wait(10)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()

    def field(self, job, name):
        return self.ask("squeue", "--noheader", "--states=all", f"--jobs={job}", f"--Format={name}:200")

    def hurry(self):
        """Cuts the wait of requeued jobs. The node refuses one that is back within the same second."""
        for line in self.ask("squeue", "--noheader", "--array", "--format=%i %V %r").splitlines():
            job, since, reason = line.split(maxsplit=2)
            if reason == "BeginTime" and time.time() > int(since) + 2:
                self.ask("scontrol", "update", f"JobId={job}", "StartTime=now")

    def drain(self):
        wait_for(lambda: self.hurry() or not self.ask("squeue", "--noheader"))

    def cancel_all(self):
        self.ask("scancel", "--user=root")
        self.drain()


@contextlib.contextmanager
def running_cluster():
    if os.geteuid() != 0:
        pytest.skip("only root can start SLURM")
    for name in ("munged", "slurmctld", "slurmd", "sbatch"):
        if not shutil.which(name, path=PATH):
            pytest.skip(f"SLURM cannot start: {name} is not installed")
    if not {0, 1} <= os.sched_getaffinity(0):
        pytest.skip("the SLURM node needs cores 0 and 1")
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:  # sockets need short paths
        cluster = Cluster(pathlib.Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()
