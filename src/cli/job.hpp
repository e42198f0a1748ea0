// Rank 0's side of `run`: the study, its output file, and the checkpoints between start and end.
#pragma once

#include <memory>

#include "base/stopwatch.hpp"
#include "cli/commands.hpp"
#include "input/dataset.hpp"
#include "parallel/launch.hpp"
#include "parallel/network.hpp"
#include "request/options.hpp"
#include "store/output_file.hpp"
#include "sweep/result.hpp"

namespace timemachine {

class Job {
 public:
  // Makes every check that can be made before sampling. Throws InputError.
  Job(const CommandLine& line, const Options& options, const std::vector<Seat>& seats,
      const Stopwatch& since_start);

  // Whether --resume found nothing left to do.
  bool finished() const { return result_.complete(); }

  const Study& study() const { return result_.study; }
  const Layout& layout() const { return layout_; }

  // Samples, with the other ranks serving, and returns the exit status.
  int run(Network* network);

 private:
  void resume(const Options& options, Remarks& remarks);
  void announce(const Remarks& remarks) const;
  void save(const Plan& plan, const Progress& progress, bool last);

  const Stopwatch& since_start_;
  bool quiet_;
  double time_limit_;
  double checkpoint_every_;
  Layout layout_;
  std::unique_ptr<OutputFile> output_;
  Result result_;
  Progress progress_;
};

}  // namespace timemachine
