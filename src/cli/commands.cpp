#include "cli/commands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "base/spelling.hpp"
#include "base/version.hpp"
#include "cli/messages.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

struct Command {
  const char* name;
  int (*action)(const CommandLine&);
  const char* job;
};

constexpr std::array commands = {
    Command{"run", run_command, "evaluate the grid and write an HDF5 file"},
    Command{"check", check_command, "say how the input was understood, and estimate time and memory"},
    Command{"summary", summary_command,
            "print a result's maxima, intervals and warnings, or its cells as CSV"},
    Command{"merge", merge_command, "join shards, or pool runs that have different seeds"},
    Command{"plot", plot_command, "draw a result as PNG, SVG or PDF, or on the terminal"},
    Command{"simulate", simulate_command, "draw a sample, as a count table"},
    Command{"scaling", scaling_command, "compare the speed of runs on different ranks and threads"},
};

std::string usage() {
  std::string text =
      "timemachine: coalescent likelihood surfaces by importance sampling\n\nusage: timemachine COMMAND "
      "[options]\n\n";
  for (const Command& command : commands) text += fmt::format("  {:<10}{}\n", command.name, command.job);
  return text +
         "\n`timemachine COMMAND --help` lists a command's options, and `timemachine --version` gives the "
         "version.\n";
}

int choose(const CommandLine& line) {
  if (line.size() < 2) {
    std::fputs(usage().c_str(), stderr);
    return exit_status::bad_input;
  }
  const std::string& name = line[1];
  if (name == "help" && line.size() > 2 && line[2] != "help") return choose({line[0], line[2], "--help"});
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    fmt::print("{}", name == "--version"
                         ? fmt::format("timemachine {} ({})\n", program_version(), program_commit())
                         : usage());
    return exit_status::success;
  }
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (name == command.name) return command.action(line);
    names.emplace_back(command.name);
  }
  throw InputError(fmt::format("unknown command '{}'", name),
                   name.starts_with('-') ? "the command comes first, as in `timemachine run ...`"
                                         : fmt::format("did you mean {}?", nearest_name(name, names)));
}

}  // namespace

int dispatch(const CommandLine& line) {
  std::signal(SIGXFSZ, SIG_IGN);  // a file-size limit is then an ordinary failure to write
  return reporting_errors([&] {
    const int status = choose(line);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw std::runtime_error("cannot write to standard output");
    return status;
  });
}

}  // namespace timemachine
