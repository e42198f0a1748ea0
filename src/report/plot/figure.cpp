#include "report/plot/figure.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace timemachine::plot {
namespace {

bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

bool any_series(const Figure& figure, const auto& test) {
  return std::ranges::any_of(figure.panels,
                             [&](const Panel& panel) { return std::ranges::any_of(panel.series, test); });
}

}  // namespace

std::vector<std::string> Figure::groups() const {
  std::vector<std::string> found;
  for (const Panel& panel : panels) {
    for (const Series& series : panel.series) {
      if (!series.group.empty() && std::ranges::count(found, series.group) == 0)
        found.push_back(series.group);
    }
  }
  const auto whole = [](const std::string& name) {
    return name.find_first_not_of("0123456789") == name.npos;
  };
  if (std::ranges::all_of(found, whole))
    std::ranges::sort(found, {}, [](const std::string& name) { return std::stoll(name); });
  return found;
}

bool Figure::has(Shape shape) const {
  return any_series(*this, [&](const Series& series) { return series.shape == shape; });
}

bool Figure::has_map() const {
  return std::ranges::any_of(panels, [](const Panel& panel) { return panel.map.has_value(); });
}

bool Figure::has_unreliable() const {
  return any_series(
      *this, [](const Series& series) { return std::ranges::any_of(series.points, &Point::unreliable); });
}

std::size_t character_count(const std::string& text) { return std::ranges::count_if(text, starts_character); }

std::string plain_text(const std::string& text, std::size_t most) {
  const std::string valid = valid_utf8(text);
  const std::size_t length = character_count(valid);
  const std::size_t tail = most / 3;
  const std::size_t head = length <= most ? length : most - tail - 3;
  std::string plain;
  std::size_t seen = 0;
  for (const char byte : valid) {
    seen += starts_character(byte) ? 1 : 0;
    if (seen == head + 1 && starts_character(byte)) plain += "...";
    if (seen > head && seen + tail <= length) continue;
    plain += static_cast<unsigned char>(byte) < ' ' || byte == '\x7f' ? '?' : byte;
  }
  return plain;
}

}  // namespace timemachine::plot
