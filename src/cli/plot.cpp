// `timemachine plot`.
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "input/values.hpp"
#include "report/plot/draw.hpp"
#include "report/plot/kinds.hpp"
#include "report/summary.hpp"
#include "store/output_file.hpp"
#include "store/result_file.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

struct Kind {
  const char* name;
  plot::Figure (*figure)(const plot::Request&);
  bool takes_mu;
  const char* shows;
};

constexpr std::array kinds = {
    Kind{"surface", plot::surface_figure, false, "log-likelihood against mu; a map if a parameter is swept"},
    Kind{"curves", plot::curves_figure, false, "the same, but never a map"},
    Kind{"bias", plot::bias_figure, true, "the change in log-likelihood against the stopping level"},
    Kind{"weights", plot::weights_figure, true, "the distributions of the log weights"},
    Kind{"time", plot::time_figure, false, "time per history against mu"},
    Kind{"events", plot::events_figure, false, "events per history, which a busy machine does not change"},
    Kind{"variance", plot::variance_figure, false, "standard deviation, relative to the lowest level's"},
    Kind{"scaling", plot::scaling_figure, false, "speed-up and efficiency against cores, from several files"},
};

Syntax plot_syntax() {
  Syntax syntax{"plot FILE... [--output PICTURE] [--kind K]\n\nSeveral files become panels. The kinds:",
                output_options("a .png, .svg or .pdf file (draw on the terminal)"), 1, SIZE_MAX};
  for (const Kind& kind : kinds) syntax.usage += fmt::format("\n  {:<10}{}", kind.name, kind.shows);
  syntax.options.insert(syntax.options.end(),
                        {{"kind", OptionSpec::Kind::value, "K", "what to draw (surface)"},
                         {"mu", OptionSpec::Kind::value, "LIST",
                          "for bias and weights, show the grid's values nearest to these"}});
  return syntax;
}

const Kind& kind_of(const Options& options) {
  std::vector<std::string> names(kinds.size());
  std::ranges::transform(kinds, names.begin(), &Kind::name);
  return kinds[options.has("kind") ? options.choice("kind", names) : 0];
}

std::vector<double> chosen_mu(const Options& options, const Kind& kind) {
  if (!options.has("mu")) return {};
  if (!kind.takes_mu)
    throw InputError(fmt::format("--kind {} takes no --mu", kind.name), "it is for --kind bias and weights");
  std::vector<double> mu = parse_mu_list(options.text("mu"), "--mu");
  if (mu.size() > plot::most_groups)
    throw InputError(
        fmt::format("--mu has {} values, and a picture has room for {}", mu.size(), plot::most_groups));
  return mu;
}

plot::Format format_of(const std::filesystem::path& path) {
  std::string ending = path.extension();
  for (char& letter : ending) letter = std::tolower(static_cast<unsigned char>(letter));
  if (ending == ".png") return plot::Format::png;
  if (ending == ".svg") return plot::Format::svg;
  if (ending == ".pdf") return plot::Format::pdf;
  throw InputError(fmt::format("cannot tell what type of picture {} should be", path.string()),
                   "end its name in .png, .svg or .pdf, or leave out --output to draw on the terminal");
}

int terminal_width() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) return 79;
  return std::clamp(size.ws_col - 1, 40, 120);
}

plot::Run read_run(const std::string& file) {
  auto [result, surface] = read_result(file);
  if (const std::string notice = partial_notice(result, surface); !notice.empty()) warn(file + ": " + notice);
  Estimates estimates = estimate(result.study, surface);
  return {file, std::move(result), std::move(surface), std::move(estimates)};
}

}  // namespace

int plot_command(const CommandLine& line) {
  const std::optional<Arguments> arguments = parse_arguments(line, plot_syntax());
  if (!arguments) return exit_status::success;
  const Options& options = arguments->options;
  const Kind& kind = kind_of(options);
  plot::Request request{{}, chosen_mu(options, kind)};
  for (const std::string& file : arguments->operands) request.runs.push_back(read_run(file));
  const plot::Figure figure = kind.figure(request);
  for (const std::string& note : figure.notes) say(note);

  if (!options.has("output") || options.text("output") == "-") {
    fmt::print("{}", plot::draw_text(figure, terminal_width()));
    return exit_status::success;
  }
  const std::filesystem::path path = output_path(options, arguments->operands);
  const plot::Format format = format_of(path);
  OutputFile(path, options.flag("overwrite")).publish(plot::draw_picture(figure, format));
  return exit_status::success;
}

}  // namespace timemachine
