// Speed-up and efficiency against cores.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/spelling.hpp"
#include "report/plot/kinds.hpp"
#include "report/scaling.hpp"
#include "timemachine/error.hpp"

namespace timemachine::plot {
namespace {

// A curve joins the runs that have the same number of threads for each rank. Runs on one rank that would
// each be a curve of one point make one together.
std::vector<Series> layouts(const std::vector<ScalingRow>& rows, double ScalingRow::*value, double unit) {
  constexpr int one_rank = 0;
  const auto has_ranks = [&](int threads) {
    return std::ranges::any_of(
        rows, [&](const ScalingRow& row) { return row.threads == threads && row.ranks > 1; });
  };
  const bool by_threads =
      std::ranges::any_of(rows, [&](const ScalingRow& row) { return !has_ranks(row.threads); });
  std::map<int, std::vector<Point>> points;
  for (const ScalingRow& row : rows) {
    const Point point{1.0 * row.workers, unit * row.*value};
    if (has_ranks(row.threads)) points[row.threads].push_back(point);
    if (by_threads && row.ranks == 1) points[one_rank].push_back(point);
  }
  std::vector<Series> series;
  series.reserve(points.size());
  for (const auto& [threads, curve] : points)
    series.push_back(
        {Shape::dots, threads == one_rank ? "one rank" : counted(threads, "thread") + " a rank", curve});
  return series;
}

}  // namespace

Figure scaling_figure(const Request& request) {
  if (request.runs.size() < 2) {
    throw InputError(
        fmt::format("--kind scaling compares runs, and {} is the only one", request.runs[0].file),
        "name all the files that a scaling job wrote");
  }
  std::vector<std::pair<std::string, Result>> results;
  results.reserve(request.runs.size());
  for (const Run& run : request.runs) results.emplace_back(run.file, run.result);
  const std::vector<ScalingRow> rows = scaling_rows(results);
  const bool strong = std::ranges::count(rows, rows[0].particles, &ScalingRow::particles) == std::ssize(rows);
  const double fewest = rows.front().workers;
  const double most = rows.back().workers;

  Axis cores{"cores (ranks x threads)", true};
  for (const ScalingRow& row : rows) {
    if (cores.ticks.empty() || row.workers >= 1.3 * cores.ticks.back()) cores.ticks.push_back(row.workers);
  }
  const std::string title = strong ? "Strong scaling" : "Weak scaling";
  const std::string subtitle = fmt::format("relative to {}; grey is ideal", counted(rows[0].workers, "core"));
  Panel speed{
      title + ": speed-up", subtitle, cores, {"speed-up", true}, layouts(rows, &ScalingRow::speed_up, 1)};
  speed.series.insert(speed.series.begin(), {Shape::guide, "", {{fewest, 1}, {most, most / fewest}}});
  Panel efficiency{title + ": efficiency",
                   subtitle,
                   cores,
                   {"efficiency (%)", false, 0},
                   layouts(rows, &ScalingRow::efficiency, 100)};
  efficiency.series.insert(efficiency.series.begin(), {Shape::guide, "", {{fewest, 100}, {most, 100}}});
  return {{speed, efficiency}, 0, "layout", {}};
}

}  // namespace timemachine::plot
