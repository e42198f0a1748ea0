#include "report/cell_csv.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/text.hpp"
#include "sweep/diagnostics.hpp"

namespace timemachine {
namespace {

std::string flag_words(std::uint32_t flags) {
  std::vector<const char*> words;
  for (const auto& [bit, word] : {std::pair{flag::few_effective, "few-effective"},
                                  {flag::heavy_tail, "heavy-tail"},
                                  {flag::target_missed, "target-missed"},
                                  {flag::no_weight, "no-weight"}}) {
    if ((flags & bit) != 0) words.push_back(word);
  }
  return fmt::format("{}", fmt::join(words, " "));
}

// Spelt so that R and pandas both read it.
std::string number(double value) { return std::isnan(value) ? "NaN" : fmt::format("{}", value); }

}  // namespace

void write_cell_csv(std::FILE* out, const Study& study, const Surface& surface) {
  fmt::print(out,
             "model,mu,stop,log_likelihood,std_error,ess,particles,bias,bias_std_error,events,seconds,tail_"
             "index,flags\n");
  std::size_t cell = 0;
  for (const Model& model : study.models) {
    const std::string label = csv_field(model.label);
    for (const double mu : study.mu) {
      for (const int stop : study.stops) {
        fmt::print(out, "{},{},{},{},{},{},{},{},{},{},{},{},{}\n", label, mu, stop,
                   number(surface.log_likelihood[cell]), number(surface.std_error[cell]),
                   number(surface.ess[cell]), surface.particles[cell], number(surface.bias[cell]),
                   number(surface.bias_std_error[cell]), number(surface.events[cell]),
                   number(surface.seconds[cell]), number(surface.tail_index[cell]),
                   flag_words(surface.flags[cell]));
        ++cell;
      }
    }
  }
}

}  // namespace timemachine
