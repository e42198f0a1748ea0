// `timemachine scaling`.
#include "report/scaling.hpp"

#include <fmt/format.h>

#include "cli/arguments.hpp"
#include "store/result_file.hpp"

namespace timemachine {

int scaling_command(const CommandLine& line) {
  const Syntax syntax{"scaling FILE... [--csv]",
                      {{"csv", OptionSpec::Kind::flag, "", "print the table as CSV"}},
                      1,
                      SIZE_MAX};
  const std::optional<Arguments> arguments = parse_arguments(line, syntax);
  if (!arguments) return exit_status::success;
  std::vector<std::pair<std::string, Result>> runs;
  for (const std::string& name : arguments->operands) runs.emplace_back(name, read_result(name).result);
  const std::vector<ScalingRow> rows = scaling_rows(runs);
  fmt::print("{}", arguments->options.flag("csv") ? scaling_csv(rows) : scaling_text(rows));
  return exit_status::success;
}

}  // namespace timemachine
