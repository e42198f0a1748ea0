// `timemachine run`: keeps the ranks in step. Rank 0 reads and checks everything, and the rest wait for its
// word.
#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "base/codec.hpp"
#include "base/instruction_set.hpp"
#include "cli/arguments.hpp"
#include "cli/job.hpp"
#include "cli/messages.hpp"
#include "parallel/mpi/world.hpp"
#include "parallel/schedule.hpp"
#include "parallel/signals.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

// Rank 0's word to the others.
struct Briefing {
  bool go = false;
  int status = exit_status::success;  // if not
  std::string study;
  std::vector<std::int32_t> threads;
  std::string instruction_set;

  void fields(auto& visit) { visit(go, status, study, threads, instruction_set); }
};

void catch_endings() {
  catch_stop_signal(SIGTERM);
  catch_stop_signal(SIGINT);
}

// Copies that each do a shard of their own may well be meant to run apart.
void refuse_lone_copies(const Launcher& launcher, const World& world, const Options& options) {
  if (launcher.tasks <= 1 || world.size() > 1 || options.has("shard")) return;
  throw InputError(
      fmt::format("{} started {} tasks, but this one is rank 0 of 1: each would repeat the whole run",
                  launcher.slurm ? "srun" : "the launcher", launcher.tasks),
      launcher.slurm ? "use srun --mpi=pmix (srun --mpi=list shows the choices), or mpirun; for one process "
                       "use srun --ntasks 1"
                     : "use the mpirun of the MPI library that timemachine was built with");
}

// Ranks on unlike processors all use the best kernels that every one of them has, so that the bits agree.
std::string common_instruction_set(const std::vector<Seat>& seats) {
  for (const std::string& name : instruction_sets()) {
    const auto has_it = [&](const Seat& seat) {
      return std::ranges::find(seat.instruction_sets, name) != seat.instruction_sets.end();
    };
    if (std::ranges::all_of(seats, has_it)) return name;
  }
  return instruction_sets().back();
}

// A rank that fails in mid-run cannot tell the others through the usual steps.
int or_abort(World& world, const std::function<int()>& action) {
  bool returned = false;
  const int status = reporting_errors([&] {
    const int own = action();
    returned = true;
    return own;
  });
  if (!returned) world.abort(status);
  return status;
}

int lead(const CommandLine& line, const Launcher& launcher, World& world, const std::vector<Seat>& seats,
         const Stopwatch& since_start) {
  std::optional<Job> job;
  Briefing briefing;
  briefing.status = reporting_errors([&] {
    const std::optional<Options> options = parse_run_arguments(line);
    if (!options) return exit_status::success;
    refuse_lone_copies(launcher, world, *options);
    use_instruction_set(common_instruction_set(seats));
    job.emplace(line, *options, seats, since_start);
    if (world.size() > 1)
      briefing = {false, 0, encode(job->study()), job->layout().threads, instruction_set()};
    briefing.go = !job->finished();
    return exit_status::success;
  });
  world.broadcast(encode(briefing));
  if (!briefing.go) return briefing.status;
  catch_endings();
  const int status = or_abort(world, [&] { return job->run(world.network()); });
  std::fflush(stdout);
  world.broadcast(encode(status));
  return status;
}

int follow(World& world) {
  const auto briefing = decode<Briefing>(world.broadcast({}));
  if (!briefing.go) return briefing.status;
  or_abort(world, [&] {
    use_instruction_set(briefing.instruction_set);
    const auto study = decode<Study>(briefing.study);
    serve(Plan(study), briefing.threads[world.rank()], *world.network(), stop_signalled);
    return exit_status::success;
  });
  return decode<int>(world.broadcast({}));
}

}  // namespace

int run_command(const CommandLine& line) {
  const Stopwatch since_start;
  const Launcher launcher = Launcher::detect();
  // Until sampling starts nothing can be lost, so a lone process may still be ended while it waits for input.
  catch_stop_signal(SIGUSR1);
  if (launcher.has_mpi) catch_endings();
  std::signal(SIGPIPE, SIG_IGN);  // a closed log must not cost the result

  World world(launcher);
  std::vector<Seat> seats;
  for (const std::string& bytes : world.gather(encode(Seat::detect()))) seats.push_back(decode<Seat>(bytes));
  return world.rank() == 0 ? lead(line, launcher, world, seats, since_start) : follow(world);
}

}  // namespace timemachine
