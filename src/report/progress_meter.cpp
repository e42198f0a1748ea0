#include "report/progress_meter.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "base/text.hpp"

namespace timemachine {

ProgressMeter::ProgressMeter(double fraction_at_start)
    : fraction_at_start_(fraction_at_start),
      terminal_(isatty(STDERR_FILENO) != 0),
      next_time_(terminal_ ? 0.3 : 5) {}

ProgressMeter::~ProgressMeter() {
  if (drawn_) std::fputs("\r\033[K", stderr);
}

void ProgressMeter::show(double fraction) {
  const double elapsed = watch_.seconds();
  if (elapsed < next_time_) return;
  next_time_ = elapsed + (terminal_ ? 0.2 : std::clamp(elapsed / 2, 10.0, 600.0));
  const double gained = fraction - fraction_at_start_;
  const std::string left =
      gained > 0 ? fmt::format(", about {} left", duration_text(elapsed * (1 - fraction) / gained)) : "";
  const std::string state =
      fmt::format("{:.0f}% done after {}{}", std::min(100 * fraction, 99.0), duration_text(elapsed), left);
  constexpr int width = 20;
  const std::string line =
      terminal_ ? fmt::format("\r[{:-<{}}] {}\033[K", std::string(fraction * width, '#'), width, state)
                : state + "\n";
  std::fputs(line.c_str(), stderr);
  drawn_ = terminal_;
}

}  // namespace timemachine
