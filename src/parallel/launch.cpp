#include "parallel/launch.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <future>
#include <map>
#include <set>

#include "base/instruction_set.hpp"
#include "base/spelling.hpp"

namespace timemachine {
namespace {

bool is_set(const char* variable) { return std::getenv(variable) != nullptr; }

int number_in(const char* variable) {
  return is_set(variable) ? std::clamp(std::strtol(std::getenv(variable), nullptr, 10), 0L, 1L << 24) : 0;
}

// Room for 16,384 cores.
using CoreMask = std::array<cpu_set_t, 16>;

std::vector<int> allowed_cores() {
  CoreMask mask{};
  if (sched_getaffinity(0, sizeof mask, mask.data()) != 0) return {0};
  std::vector<int> cores;
  for (int core = 0; core < static_cast<int>(8 * sizeof mask); ++core) {
    if (CPU_ISSET_S(core, sizeof mask, mask.data())) cores.push_back(core);
  }
  return cores;
}

// With OMP_PROC_BIND the runtime has already pinned this thread to the first of its places.
std::vector<int> own_cores() {
  std::set<int> cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    cores.insert(members.begin(), members.end());
  }
  return cores.empty() ? allowed_cores() : std::vector(cores.begin(), cores.end());
}

// What mpirun bound this process away from. A passing thread asks for every core, and the kernel says which.
int cores_when_unbound() {
  const auto ask = [] {
    CoreMask mask{};
    for (int core = 0; core < static_cast<int>(8 * sizeof mask); ++core)
      CPU_SET_S(core, sizeof mask, mask.data());
    sched_setaffinity(0, sizeof mask, mask.data());
    return allowed_cores().size();
  };
  return std::async(std::launch::async, ask).get();
}

// A container's share of the machine, or 0.
int quota_cores() {
  double quota = 0;
  double period = 0;
  return std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period ? std::ceil(quota / period) : 0;
}

// In a step, SLURM_CPUS_ON_NODE counts only the step's cores. The job's come as a list such as 72(x2),36,
// whose first number is this node's for certain only if it is the only one.
int job_cores() {
  const char* list = std::getenv("SLURM_JOB_CPUS_PER_NODE");
  const bool alike = list != nullptr && std::strchr(list, ',') == nullptr;
  return number_in(alike ? "SLURM_JOB_CPUS_PER_NODE" : "SLURM_CPUS_ON_NODE");
}

// A core that several ranks may run on is divided between them.
int fair_share(const Seat& seat, std::map<int, int>& sharers, std::size_t ranks_on_node) {
  double share = 1e-6;
  for (const int core : seat.cores) share += 1.0 / sharers[core];
  const std::size_t even_split = seat.node_cores / ranks_on_node;
  if (seat.node_cores < std::ssize(sharers)) share = std::min<double>(share, even_split);
  if (seat.task_cores > 0) share = std::min<double>(share, seat.task_cores);
  return std::max(1, static_cast<int>(share));
}

// How a rank comes by `threads` cores.
std::string more_cores(const Seat& seat, int threads, std::size_t ranks_on_node) {
  const bool node_has_them = threads * ranks_on_node <= static_cast<std::size_t>(seat.node_cores);
  if (!seat.scheduled || (seat.by_mpirun && node_has_them))
    return fmt::format("mpirun --map-by slot:PE={} or --bind-to none", threads);
  return fmt::format("{} --cpus-per-task {}", node_has_them ? "srun" : "sbatch", threads);
}

// `confined`: the launcher keeps the ranks off some of the node's cores.
std::string use_for_idle_cores(const Seat& seat, bool confined, std::size_t ranks_on_node,
                               std::size_t nodes) {
  const std::size_t each = seat.node_cores / ranks_on_node;
  if (confined && !seat.scheduled)
    return fmt::format("use mpirun --bind-to none, or mpirun -n {}", seat.node_cores * nodes);
  if (each == 1) return fmt::format("start {} ranks there", seat.node_cores);
  if (!confined) return fmt::format("pass --threads {}", each);
  return seat.by_mpirun ? "use mpirun --bind-to none" : fmt::format("use srun --cpus-per-task {}", each);
}

}  // namespace

Launcher Launcher::detect() {
  Launcher launcher;
  launcher.has_mpi = is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMIX_RANK") || is_set("PMI_RANK") ||
                     is_set("PMI_SIZE") || is_set("PALS_RANKID");
  // mpirun starts its own daemons through srun, so SLURM's count comes last.
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (number_in(variable) == 0) continue;
    launcher.tasks = number_in(variable);
    launcher.slurm = is_set("SLURM_STEP_NUM_TASKS") && !is_set("OMPI_COMM_WORLD_SIZE");
    launcher.has_mpi = launcher.has_mpi && launcher.tasks > 1;  // a lone rank is spared MPI's start-up
    break;
  }
  return launcher;
}

Seat Seat::detect() {
  Seat seat;
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  seat.host = host.data();
  seat.cores = own_cores();
  seat.scheduled = is_set("SLURM_JOB_ID");
  seat.by_mpirun = is_set("OMPI_COMM_WORLD_SIZE");
  seat.node_cores = seat.by_mpirun ? cores_when_unbound() : 0;
  for (const int limit : {job_cores(), quota_cores()}) {
    if (limit > 0 && (seat.node_cores == 0 || limit < seat.node_cores)) seat.node_cores = limit;
  }
  if (!seat.scheduled && !seat.by_mpirun && !Launcher::detect().has_mpi) {
    seat.node_cores = std::min<int>(seat.node_cores > 0 ? seat.node_cores : INT32_MAX, seat.cores.size());
  }
  // The step that holds mpirun's daemons says nothing of the ranks.
  if (is_set("SLURM_STEP_NUM_TASKS") && !seat.by_mpirun) seat.task_cores = number_in("SLURM_CPUS_PER_TASK");
  seat.omp_threads = number_in("OMP_NUM_THREADS");
  seat.instruction_sets = timemachine::instruction_sets();
  return seat;
}

Layout lay_out(const std::vector<Seat>& seats, int threads) {
  std::map<std::string, std::vector<std::size_t>> nodes;
  for (std::size_t rank = 0; rank < seats.size(); ++rank) nodes[seats[rank].host].push_back(rank);

  Layout layout;
  layout.threads.resize(seats.size());
  layout.nodes = nodes.size();
  std::string crowded;
  std::string idle;
  for (const auto& [host, ranks] : nodes) {
    std::map<int, int> sharers;
    for (const std::size_t rank : ranks) {
      for (const int core : seats[rank].cores) ++sharers[core];
    }
    Seat first = seats[ranks.front()];
    if (first.node_cores == 0) first.node_cores = sharers.size();
    int used = 0;
    int cores_used = 0;
    for (const std::size_t rank : ranks) {
      Seat seat = seats[rank];
      seat.node_cores = first.node_cores;
      const int share = fair_share(seat, sharers, ranks.size());
      const int count = threads > 0 ? threads : seat.omp_threads > 0 ? seat.omp_threads : share;
      layout.threads[rank] = count;
      used += count;
      cores_used += std::min(count, share);
      if (count <= share) continue;
      crowded = fmt::format(
          "rank {} has {} but only {}: pass --threads {}, or give each rank more cores with {}", rank,
          counted(count, "thread"), counted(share, "core"), share, more_cores(first, count, ranks.size()));
    }
    layout.workers += used;
    layout.cores += first.node_cores;
    if (std::ssize(ranks) > first.node_cores) {
      crowded =
          fmt::format("{} share {} on {}: start at most {} there, with -n", counted(ranks.size(), "rank"),
                      counted(first.node_cores, "core"), host, first.node_cores);
    }
    const bool confined = std::ssize(sharers) < first.node_cores ||
                          (first.task_cores > 0 && first.task_cores * std::ssize(ranks) < first.node_cores);
    // It is no mistake to ask for few threads on a machine of one's own, or to fill a step that is part of a
    // job.
    const bool own_machine = !first.scheduled && !confined;
    const bool full_step = confined && threads == first.task_cores;
    const bool deliberate = threads > 0 && used == cores_used && (own_machine || full_step);
    if (cores_used >= first.node_cores || deliberate) continue;
    idle =
        fmt::format("{} of the {} cores on {} will be idle: {}", first.node_cores - cores_used,
                    first.node_cores, host, use_for_idle_cores(first, confined, ranks.size(), nodes.size()));
  }
  if (!crowded.empty()) layout.warnings.push_back(crowded);
  if (!idle.empty() && crowded.empty()) layout.warnings.push_back(idle);
  return layout;
}

}  // namespace timemachine
