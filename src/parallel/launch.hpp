// How this process was started, and which cores it may use.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace timemachine {

// What the environment says of the launcher, before MPI is asked.
struct Launcher {
  int tasks = 1;         // how many copies it started, as far as it says
  bool has_mpi = false;  // whether it offers MPI a way to join them
  bool slurm = false;    // srun started them

  static Launcher detect();
};

// One rank's view of its node.
struct Seat {
  std::string host;
  std::vector<int> cores;  // that it may run on
  int node_cores = 0;      // that the job may use on the node
  int task_cores = 0;      // that SLURM gave this task. 0: no such limit.
  int omp_threads = 0;     // OMP_NUM_THREADS. 0: not set.
  bool scheduled = false;  // inside a SLURM job
  bool by_mpirun = false;  // Open MPI's, which binds ranks by rules of its own
  std::vector<std::string> instruction_sets;

  static Seat detect();
  void fields(auto& visit) {
    visit(host, cores, node_cores, task_cores, omp_threads, scheduled, by_mpirun, instruction_sets);
  }
};

struct Layout {
  std::vector<std::int32_t> threads;  // [rank]
  std::size_t workers = 0;            // their sum
  std::size_t cores = 0;              // on all nodes
  std::size_t nodes = 0;
  std::vector<std::string> warnings;
};

// `threads` is what the user asked of each rank, or 0.
Layout lay_out(const std::vector<Seat>& seats, int threads);

}  // namespace timemachine
