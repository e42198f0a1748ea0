// Each command takes the whole command line, and returns the exit status or throws.
#pragma once

#include <string>
#include <vector>

namespace timemachine {

using CommandLine = std::vector<std::string>;

namespace exit_status {
inline constexpr int success = 0;
inline constexpr int failure = 1;
inline constexpr int bad_input = 2;
inline constexpr int resumable = 75;
}  // namespace exit_status

int dispatch(const CommandLine& line);

int run_command(const CommandLine& line);
int check_command(const CommandLine& line);
int summary_command(const CommandLine& line);
int merge_command(const CommandLine& line);
int plot_command(const CommandLine& line);
int simulate_command(const CommandLine& line);
int scaling_command(const CommandLine& line);

}  // namespace timemachine
