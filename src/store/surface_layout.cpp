#include "store/surface_layout.hpp"

namespace timemachine {
namespace {

const hdf5::Axes grid = {"/model", "/mu", "/stop"};

// Calls `visit` with the name, values and meaning of each dataset that has one number for each cell.
template <class AnySurface, class Visit>
void for_each_field(AnySurface& surface, Visit visit) {
  visit("log_likelihood", surface.log_likelihood, "log probability of the unordered sample");
  visit("std_error", surface.std_error, "Monte Carlo standard error of log_likelihood");
  visit("ess", surface.ess, "effective number of histories");
  visit("particles", surface.particles, "number of histories");
  visit("bias", surface.bias, "log_likelihood less that of the lowest stopping level");
  visit("bias_std_error", surface.bias_std_error, "Monte Carlo standard error of bias");
  visit("events", surface.events, "mean events in a history");
  visit("seconds", surface.seconds, "core-seconds");
  visit("tail_index", surface.tail_index, "Hill's index of the largest weights");
  visit("flags", surface.flags,
        "sum of: 1 few effective histories, 2 heavy tail, 4 target missed, 8 no weight");
  visit("covariance_1", surface.covariance[0], "covariance of log_likelihood with that one value of mu back");
  visit("covariance_2", surface.covariance[1],
        "covariance of log_likelihood with that two values of mu back");
  visit("log_weight_start", surface.histogram_start, "lower edge of bin 0");
  visit("log_weight_width", surface.histogram_width, "width of a bin");
}

void write_peaks(const hdf5::Group& group, const std::string& name, const hdf5::Axes& axes,
                 const std::vector<Peak>& peaks) {
  const auto write = [&](const std::string& suffix, double Peak::*field, const std::string& meaning) {
    std::vector<double> values(peaks.size());
    for (std::size_t i = 0; i < peaks.size(); ++i) values[i] = peaks[i].*field;
    group.write(name + suffix, axes, values, meaning);
  };
  write("_hat", &Peak::at, "maximum-likelihood estimate");
  write("_std_error", &Peak::at_error, "Monte Carlo standard error of the estimate");
  write("_lower", &Peak::lower, "lower end of the 95% likelihood-ratio interval; NaN if off the grid");
  write("_upper", &Peak::upper, "upper end of the 95% likelihood-ratio interval; NaN if off the grid");
  write("_log_likelihood", &Peak::value, "log-likelihood at the estimate");
  std::vector<std::int32_t> edges(peaks.size());
  std::vector<std::int32_t> coarse(peaks.size());
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    edges[i] = static_cast<std::int32_t>(peaks[i].edge);
    coarse[i] = peaks[i].coarse;
  }
  group.write(name + "_coarse", axes, coarse, "1 if the grid is too coarse to place the maximum");
  group.write(name + "_edge", axes, edges,
              "0 inside the grid, -1 on its lower edge, 1 on its upper edge, 2 no curve");
}

}  // namespace

void write_surface(const hdf5::Group& root, const Study& study, const Surface& surface) {
  for_each_field(surface, [&](const char* name, const auto& values, const char* meaning) {
    root.write(name, grid, values, meaning);
  });
  root.write_axis("bin", Histogram::most_bins, "bin of the log-weight histogram");
  root.write_rows<std::uint64_t>("log_weight_counts", {"model", "mu", "stop", "bin"}, surface.histogram, 0,
                                 "histories");
  if (surface.locus_log_likelihood.empty()) return;

  const hdf5::Group loci = root.create("loci");
  std::vector<std::string> names;
  for (const Sample& sample : study.data.samples) names.push_back(sample.name);
  loci.write_axis("locus", names, "unlinked locus");
  const hdf5::Axes axes = {"locus", "/model", "/mu", "/stop"};
  loci.write("log_likelihood", axes, surface.locus_log_likelihood, "log probability of the locus's sample");
  loci.write("std_error", axes, surface.locus_std_error, "Monte Carlo standard error of log_likelihood");
}

void write_estimates(const hdf5::Group& root, const Study& study, const Estimates& estimates) {
  const hdf5::Group group = root.create("estimates");
  write_peaks(group, "mu", {"/model", "/stop"}, estimates.mu);
  group.set<std::int32_t>("best_model", estimates.best_model ? *estimates.best_model : -1);
  group.set("best_model_label", estimates.best_model ? study.models[*estimates.best_model].label : "");

  std::vector<std::int32_t> levels;
  std::vector<double> saved;
  for (const Estimates::SafeStop& safe : estimates.safe_stops) {
    levels.push_back(study.stops[safe.level]);
    saved.push_back(safe.work_saved);
  }
  group.write("safe_stop", {"/model"}, levels, "highest stopping level whose bias is within the noise");
  group.write("work_saved", {"/model"}, saved, "share of the events that safe_stop saves");
  if (estimates.profiles.empty()) return;

  std::vector<std::string> names;
  std::vector<Peak> peaks;
  for (const Estimates::Profile& profile : estimates.profiles) {
    names.push_back(profile.name);
    peaks.push_back(profile.peak);
  }
  group.write_axis("profile", names, "parameter, with the others profiled out");
  write_peaks(group, "profile", {"profile"}, peaks);
}

Surface read_surface(const hdf5::Group& root, const Study& study) {
  Surface surface;
  surface.models = study.models.size();
  surface.mu = study.mu.size();
  surface.stops = study.stops.size();
  for_each_field(surface, [&]<class T>(const char* name, std::vector<T>& values, const char*) {
    values = root.read<T>(name, surface.size());
  });
  surface.histogram = root.read_rows<std::uint64_t>("log_weight_counts", surface.size(), 0);
  if (const std::size_t loci = study.data.samples.size(); loci > 1) {
    surface.locus_log_likelihood = root.read<double>("loci/log_likelihood", loci * surface.size());
    surface.locus_std_error = root.read<double>("loci/std_error", loci * surface.size());
  }
  return surface;
}

}  // namespace timemachine
