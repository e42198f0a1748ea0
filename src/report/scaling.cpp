#include "report/scaling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "report/text_table.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

// The wall time must be that of all the run's histories, and their number must follow from --particles.
void refuse_untimed(const std::string& name, const Result& result) {
  const Provenance& run = result.provenance;
  const auto refuse = [&](const char* cause, const char* hint) {
    throw InputError(fmt::format("{} cannot be used to measure scaling: {}", name, cause), hint);
  };
  const char* again = "run it again in one go, with --overwrite";
  if (!result.complete()) refuse("it is not complete", again);
  if (run.earlier_wall_seconds > 0) refuse("it was resumed, so its wall time covers only a part", again);
  if (result.study.shard.count > 1) refuse("it is a shard", "time whole runs, without --shard");
  if (!result.pooled_seeds.empty()) refuse("it pools several runs", "give the runs themselves");
  if (run.threads.empty() || run.threads.size() != run.busy_seconds.size() ||
      std::ranges::min(run.threads) < 1 || !(run.wall_seconds > 0)) {
    refuse("it holds no times", again);
  }
}

double load_balance(const Provenance& run, std::size_t workers) {
  double busiest = 0;
  for (std::size_t rank = 0; rank < run.threads.size(); ++rank)
    busiest = std::max(busiest, run.busy_seconds[rank] / run.threads[rank]);
  const double mean = std::reduce(run.busy_seconds.begin(), run.busy_seconds.end()) / workers;
  return busiest > 0 ? mean / busiest : 1;
}

ScalingRow measured(const Result& result) {
  const Provenance& run = result.provenance;
  ScalingRow row;
  row.ranks = run.threads.size();
  row.threads = std::ranges::max(run.threads);
  row.workers = std::reduce(run.threads.begin(), run.threads.end(), std::size_t{0});
  row.particles = result.study.particles;
  row.wall_seconds = run.wall_seconds;
  row.load_balance = load_balance(run, row.workers);
  return row;
}

}  // namespace

std::vector<ScalingRow> scaling_rows(const std::vector<std::pair<std::string, Result>>& named_results) {
  std::vector<ScalingRow> rows;
  if (named_results.empty()) return rows;
  const auto& [first_name, first] = named_results.front();
  // Here --particles does not say how much work is done, so only the same work can be compared.
  const bool open_ended = first.study.target_se > 0 || first.study.method == Method::exact;
  for (const auto& [name, result] : named_results) {
    refuse_untimed(name, result);
    if (const auto found = differences(first.study, result.study); !found.empty()) {
      throw InputError(fmt::format("{} and {} are from different studies: they differ in {}", first_name,
                                   name, fmt::join(found, " and ")),
                       "the runs may differ only in ranks, threads, --particles and --seed");
    }
    if (open_ended && result.study.particles != first.study.particles) {
      throw InputError(
          fmt::format("{} and {} differ in --particles, which does not set their work", first_name, name),
          "measure weak scaling without --target-se and --method exact");
    }
    rows.push_back(measured(result));
  }
  std::ranges::stable_sort(rows, {}, [](const ScalingRow& row) { return std::tie(row.workers, row.ranks); });
  const ScalingRow base = rows.front();
  for (ScalingRow& row : rows) {
    const double work = open_ended ? 1 : static_cast<double>(row.particles) / base.particles;
    row.speed_up = work * base.wall_seconds / row.wall_seconds;
    row.efficiency = row.speed_up * base.workers / row.workers;
  }
  return rows;
}

std::string scaling_text(const std::vector<ScalingRow>& rows) {
  std::vector<TextRow> lines = {
      {"ranks", "threads", "workers", "particles", "seconds", "speed-up", "efficiency", "load balance"}};
  for (const ScalingRow& row : rows) {
    lines.push_back({std::to_string(row.ranks), std::to_string(row.threads), std::to_string(row.workers),
                     std::to_string(row.particles), fmt::format("{:.2f}", row.wall_seconds),
                     fmt::format("{:.2f}", row.speed_up), fmt::format("{:.1f}%", 100 * row.efficiency),
                     fmt::format("{:.1f}%", 100 * row.load_balance)});
  }
  return text_table(lines, 0);
}

std::string scaling_csv(const std::vector<ScalingRow>& rows) {
  std::string text = "ranks,threads,workers,particles,wall_seconds,speed_up,efficiency,load_balance\n";
  for (const ScalingRow& row : rows) {
    text += fmt::format("{},{},{},{},{},{},{},{}\n", row.ranks, row.threads, row.workers, row.particles,
                        row.wall_seconds, row.speed_up, row.efficiency, row.load_balance);
  }
  return text;
}

}  // namespace timemachine
