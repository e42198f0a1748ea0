#!/usr/bin/python3
"""Measures the figures of docs/speed.md. Each is a ratio within one run. Build first with tests/run.sh."""
import argparse
import itertools
import os
import pathlib
import statistics
import subprocess
import sys
import tempfile

from measure import SOURCE, Bench, execute, in_turn

SKEWED = "matrix(0.5 0.5; 0.1 0.9)"
PDM = dict(data="pdm10.csv", model=SKEWED, mutate="all-loci", mu=10.1)
PAIR = dict(counts="17,83", model=SKEWED, mu=10.1)
NSE = dict(data="nse.csv", model="stepwise(0..19)", mu=50)
WARD = dict(data="ward.csv", model="infinite-sites", mu=4.8)
MAIN = {**PDM, "mu": "0.1:30.1:61", "stop": "1,2,5,10,25,50"}


def binary(genes):
    return dict(data=f"binary20-{genes}.csv", model="matrix(0.5 0.5; 0.5 0.5)", mu=1)


def peers(bench):
    """Histories per second on one core, against a peer or else the plain sampler."""
    r, treeis = bench.arguments.r_library, bench.arguments.treeis
    cases = [("pdm10", PDM, "", 200000, r and (lambda: bench.r_per_history(10, 1000)), 2000),
             ("pdm10, AVX2", PDM, "--instruction-set avx2", 150000, r and (lambda: bench.r_per_history(10, 1000)),
              2000),
             ("counts 17,83", PAIR, "", 8000000, r and (lambda: bench.r_per_history(1, 100000)), 50000),
             ("binary20-50", binary(50), "", 300000, treeis and (lambda: bench.treeis_per_history(50, 400)), 500),
             ("binary20-500", binary(500), "", 30000, treeis and (lambda: bench.treeis_per_history(500, 30)), 200)]
    has_avx2 = "avx2" in pathlib.Path("/proc/cpuinfo").read_text()
    for name, options, more, histories, peer, plain_histories in cases:
        if more and not has_avx2:
            continue
        study = bench.study(**options)
        ours, theirs = in_turn(lambda: bench.per_history(study, histories, more),
                               peer or (lambda: bench.plain_per_history(study, plain_histories)), rounds=5)
        print(f"{name}: {ours * 1e6:.3g} us a history against {theirs * 1e6:.4g} us for "
              f"{'the peer' if peer else 'the plain sampler'}: {theirs / ours:.0f} times")


def ward(bench):
    """Squared error times seconds under infinite sites, and the cost of a curve."""
    def score(runs):
        return statistics.mean((value + 43.8554601351) ** 2 for value, _ in runs) * \
            statistics.mean(cpu for _, cpu in runs)

    def ours(seed, more=""):
        cpu = bench.run(bench.study(**WARD), more, seed=seed).cpu
        return bench.read("log_likelihood").item(), cpu

    best = score([ours(seed) for seed in range(20)])
    print(f"default: {best:.2g}")
    rivals = {"--proposal sd": lambda seed: ours(seed, "--proposal sd")}
    if bench.arguments.treeis:
        rivals = {f"treeIS {name}": lambda _, name=name: bench.treeis_on_ward(name, 15000) for name in ("sd", "huw")}
    for name, rival in rivals.items():
        theirs = score([rival(seed) for seed in range(20)])
        print(f"{name}: {theirs:.2g}, {theirs / best:.0f} times worse")
    one, curve = in_turn(lambda: bench.run(bench.study(**WARD)).cpu,
                         lambda: bench.run(bench.study(**{**WARD, "mu": "0.1:30.1:61"})).cpu)
    print(f"61 values of mu cost {curve / one:.2f} times one")


def kernels(bench):
    """Time per event. The difference of two run lengths leaves out start-up and tables."""
    steps = dict(model="stepwise(0..19)", mu=7)
    half = "0,0,0,0,0,0,0,0,"
    island = dict(migration="island(2)")
    cases = [("two alleles", PAIR, 4e6), ("two alleles, two demes", {**PAIR, "counts": "12,38;5,45", **island}, 2e6),
             ("20 alleles", dict(counts=half + "4,6,10,16,14,8,2", **steps), 2e5),
             ("20 alleles, two demes", dict(counts=f"{half}4,5,7,8,4,2,0;{half}0,1,3,8,10,6,2", **steps, **island),
              4e4),
             ("pdm10", PDM, 2e5), ("nse", NSE, 2e4), ("binary20-50", binary(50), 2e5),
             ("binary20-500", binary(500), 2e4), ("binary20-5000", binary(5000), 2e3), ("ward", WARD, 2e5),
             *((f"infinitesites-{genes}", {**WARD, "data": f"infinitesites-{genes}.dat"}, 6e7 // genes // 3)
               for genes in (550, 5500))]
    for name, options, histories in cases:
        study = bench.study(**options)
        few = int(histories // 20)
        short, long = in_turn(lambda: bench.run(study, f"--particles {few}").cpu,
                              lambda: bench.run(study, f"--particles {int(histories)}").cpu)
        each = (long - short) / (histories - few)
        events = bench.read("events").item()
        print(f"{name}: {each * 1e6:.3g} us a history, {events:.0f} events, {each / events * 1e9:.3g} ns an event, "
              f"{max(short - few * each, 0):.2f} s to start, flags {bench.read('flags').item()}")


def driving(bench):
    """Time to reach the same worst standard error over 51 values of mu."""
    study = bench.study(**{**PDM, "mu": "5.1:30.1:51"})

    seeds = itertools.count(1)

    def effort(more):
        cpu = bench.run(study, more, seed=next(seeds)).cpu
        print(f"{more}: {cpu:.1f} s, worst error {bench.read('std_error').max():.4f}")
        return cpu * bench.read("std_error").max() ** 2

    plain, driven = in_turn(lambda: effort("--particles 30000"),
                            lambda: effort("--particles 100000 --driving 5.6,7.5,10,13.5,18,25"))
    print(f"six driving values take {driven / plain:.2f} of the time")


def parallel(bench):
    """Two cores against one, a slow rank, checkpoints and memory, on the main job."""
    study = bench.study(**MAIN, particles=20000)
    one, threads, ranks = in_turn(lambda: bench.run(study).wall, lambda: bench.run(study, "--threads 2").wall,
                                  lambda: bench.run(study, ranks=2).wall)
    print(f"one core {one:.1f} s; two threads {one / threads:.2f} times as fast; two ranks {one / ranks:.2f}")
    few, many = (bench.run({**study, "particles": count}, ranks=2) for count in (2000, 100000))
    print(f"the largest rank takes {few.megabytes:.0f} MB with 2,000 particles and {many.megabytes:.0f} MB with "
          f"100,000, which take {many.wall:.0f} s")


def overheads(bench):
    """A slow rank and checkpoints. A machine's speed drifts by more than either, so each is seen in one run."""
    study = bench.study(**MAIN, particles=20000)

    # A process that spins on the second rank's core leaves that rank half of it.
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
        try:
            os.sched_setaffinity(spinner.pid, {sorted(os.sched_getaffinity(0))[1]})
            slowed = bench.run(study, ranks=2)
        finally:
            spinner.kill()
    print(f"with one rank at half speed, the ranks had {slowed.cpu / slowed.wall:.2f} cores, and the run took "
          f"{100 * (slowed.wall / bench.read('run/busy_seconds').mean() - 1):.1f}% longer than they were busy")

    copy = [bench.program, "merge", bench.output, "--output", bench.scratch / "copy.h5", "--overwrite"]
    [seconds] = in_turn(lambda: execute(copy).wall)
    print(f"to start, read a checkpoint and write it again takes {seconds:.2f} s, {seconds / 3:.2f}% of five minutes")


def grid(bench):
    """Many cells, and the coordinator's cost with many workers."""
    for models in (100, 1000):
        study = dict(counts="3,7", model=f"two-allele(p01=0.1:0.9:{models}, p10=0.1)", mu="0.1:10:1000")
        taken = bench.run(study, "--particles 32 --threads 2")
        print(f"{models * 1000} cells: {taken.wall:.1f} s, {taken.megabytes:.0f} MB, "
              f"a file of {bench.output.stat().st_size / 1e6:.0f} MB")
    for workers in (1000, 10000):
        tasks, seconds, efficiency = bench.timings(bench.study(**MAIN), "coordinator", workers, 600).printed.split()
        print(f"{workers} workers for ten minutes: {tasks} tasks, {float(seconds) * 1e6:.0f} us each, "
              f"projected efficiency {100 * float(efficiency):.1f}%")


def flags(bench):
    """How often cells are flagged, and how often the others' intervals cover a long run's value."""
    cases = [("nse, 20000", NSE, 20000, 20, None), ("pdm10, mu 30.1, 20000", {**PDM, "mu": 30.1}, 20000, 40, None),
             ("pdm10, mu 10.1, 10000", PDM, 10000, 200, -260.801),
             ("pdm10, mu 0.1, 10000", {**PDM, "mu": 0.1}, 10000, 200, -521.825),
             ("pdm10, mu 10.1, pim, 10000", {**PDM, "proposal": "pim"}, 10000, 200, -260.801)]
    for name, options, particles, seeds, truth in cases:
        covered = {True: [], False: []}
        for seed in range(seeds):
            bench.run(bench.study(**options, particles=particles), seed=seed)
            miss = abs(bench.read("log_likelihood").item() - (truth or 0))
            covered[bench.read("flags").item() != 0].append(miss <= 1.96 * bench.read("std_error").item())
        rates = (f"; covered {sum(covered[False])} of {len(covered[False])} unflagged and {sum(covered[True])} of "
                 f"{len(covered[True])} flagged")
        print(f"{name}: flagged {len(covered[True])} of {seeds}{rates if truth else ''}")


def spread(bench):
    """Ten seeds of one core-minute each on the microsatellites. It takes ten core-minutes."""
    study = bench.study(**NSE, method="smc")
    values, errors = [], []
    for seed in range(1, 11):
        bench.run(study, "--particles 1e9 --time-limit 60s", seed=seed)
        values.append(bench.read("log_likelihood").item())
        errors.append(bench.read("std_error").item())
        print(f"seed {seed}: {values[-1]:.3f} +- {errors[-1]:.3f} from {bench.read('particles').item()} histories, "
              f"flags {bench.read('flags').item()}")
    print(f"mean {statistics.mean(values):.3f}, standard deviation {statistics.stdev(values):.3f}, "
          f"mean stated error {statistics.mean(errors):.3f}")


def main():
    parts = {part.__name__: part for part in (peers, ward, kernels, driving, parallel, overheads, grid, flags, spread)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (all but spread)")
    parser.add_argument("--build", type=pathlib.Path, default=SOURCE / "build")
    parser.add_argument("--data", type=pathlib.Path, default=SOURCE.parent / "shared" / "data")
    parser.add_argument("--r-library", help="the R library in which the TimeMachine package is installed")
    parser.add_argument("--treeis", type=pathlib.Path, help="a checkout of treeIS in which its programs are built")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    if not arguments.data.is_dir():
        print(f"SKIPPED: {arguments.data} is absent")
        return
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments, scratch)
        print(execute([bench.program, "--version"]).printed, end="")
        for name in arguments.parts or list(parts)[:-1]:
            print(f"\n== {name}: {parts[name].__doc__}")
            parts[name](bench)


if __name__ == "__main__":
    main()
