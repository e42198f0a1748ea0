// The ranks of this run. The only home of MPI.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "parallel/launch.hpp"
#include "parallel/network.hpp"

namespace timemachine {

// MPI starts only if the launcher offers it; otherwise this is a world of one rank. One thread at a time may
// use it. Every rank must make the same collective calls in the same order.
class World {
 public:
  explicit World(const Launcher& launcher);
  ~World();

  int rank() const;
  int size() const;

  // Null in a world of one.
  Network* network();

  // Collective. Every rank gets rank 0's bytes.
  std::string broadcast(std::string bytes);

  // Collective. Rank 0 gets every rank's bytes.
  std::vector<std::string> gather(const std::string& bytes);

  // Ends all ranks, for when this one can no longer keep step with them.
  void abort(int status);

 private:
  class Mpi;
  std::unique_ptr<Mpi> mpi_;
};

}  // namespace timemachine
