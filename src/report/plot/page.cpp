#include "report/plot/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "report/plot/gnuplot.hpp"

namespace timemachine::plot {
namespace {

// Okabe & Ito's colours without their yellow, then five of Paul Tol's. Dashes tell apart curves that
// coincide, and survive printing in grey.
constexpr std::array<const char*, most_groups> colours = {"#000000", "#0072B2", "#56B4E9", "#009E73",
                                                          "#E69F00", "#D55E00", "#CC79A7", "#332288",
                                                          "#999933", "#882255", "#888888", "#44AA99"};
constexpr std::array dashes = {"solid", "(7,4)", "(2,3)", "(13,4)", "(7,3,2,3)", "(4,3)", "(13,3,2,3)"};

constexpr double left_margin = 58;
constexpr double right_margin = 14;
constexpr double top_margin = 38;
constexpr double bottom_margin = 40;
constexpr double line_height = 14;
constexpr double character_width = 5.5;
constexpr double sample_width = 30;  // of a line in the legend, with the gap after it
constexpr double colour_bar_height = 90;
constexpr std::size_t longest_entry = 48;

std::size_t columns_of(const Figure& figure) {
  const std::size_t count = figure.panels.size();
  if (figure.columns > 0) return figure.columns;
  return count <= 3 ? count : count == 4 ? 2 : count <= 12 && count != 8 ? 3 : 4;
}

// gnuplot's SVG writer lets character references through, and leaves the end of a CDATA section as it is.
std::string inert_in_svg(std::string text) {
  constexpr const char* word_joiner = "\u2060";
  for (const char* markup : {"&#", "]>"}) {
    for (std::size_t at = text.find(markup); at != std::string::npos; at = text.find(markup, at))
      text.insert(at + 1, word_joiner);
  }
  return text;
}

}  // namespace

Page::Page(const Figure& figure, Format format)
    : figure_(figure),
      format_(format),
      groups_(figure.groups()),
      columns_(columns_of(figure)),
      plot_width_(roomy() ? 340 : 205),
      plot_height_(roomy() ? 230 : 135),
      legend_left_(columns_ * (left_margin + plot_width_ + right_margin)) {
  std::size_t longest = std::max<std::size_t>(figure.has(Shape::maximum) || figure.has_unreliable() ? 12 : 11,
                                              character_count(figure.legend_title) * 2 / 3);
  for (const std::string& group : groups_)
    longest = std::max(longest, std::min(character_count(group), longest_entry));
  width_ = std::ceil(legend_left_ + sample_width + character_width * longest + right_margin);
  const std::size_t rows = (figure.panels.size() + columns_ - 1) / columns_;
  const double legend_height =
      line_height * (groups_.size() + 6) + (figure.has_map() ? colour_bar_height + line_height : 0);
  height_ = std::max(rows * (top_margin + plot_height_ + bottom_margin), top_margin + legend_height);
}

// The factors make a point the same length in all three.
std::string Page::terminal() const {
  const char* common = "noenhanced background 'white'";
  if (format_ == Format::svg) {
    return fmt::format("set terminal svg {} size {},{} dynamic font 'sans-serif,9' dashlength 0.8\n", common,
                       width_, height_);
  }
  if (format_ == Format::pdf) {
    return fmt::format(
        "set terminal pdfcairo {} size {}in,{}in font 'Sans,9' fontscale 0.75 linewidth 2 dashlength 1.6\n",
        common, width_ / 72, height_ / 72);
  }
  const double pixels = columns_ < 3 ? 2.5 : 2;
  return fmt::format(
      "set terminal pngcairo {0} size {1:.0f},{2:.0f} font 'Sans,9' fontscale {3} linewidth {4} pointscale "
      "{4} "
      "dashlength {5}\n",
      common, pixels * width_, pixels * height_, 0.75 * pixels, pixels, 0.8 * pixels);
}

std::string Page::panel(std::size_t index) const {
  const Panel& panel = figure_.panels[index];
  const std::size_t row = index / columns_;
  const double left = index % columns_ * (left_margin + plot_width_ + right_margin) + left_margin;
  const double top = row * (top_margin + plot_height_ + bottom_margin) + top_margin;
  const double centre = left + plot_width_ / 2;
  const double middle = top + plot_height_ / 2;
  const auto fitted = [&](const std::string& text, double width) {
    return plain_text(text, (plot_width_ + (roomy() ? 100 : 40)) / width);
  };
  return fmt::format("set lmargin at screen {}\nset rmargin at screen {}\n", left / width_,
                     (left + plot_width_) / width_) +
         fmt::format("set tmargin at screen {}\nset bmargin at screen {}\n", 1 - top / height_,
                     1 - (top + plot_height_) / height_) +
         label(fitted(panel.title, 5.9), left, top - 23,
               format_ == Format::svg ? "font 'sans-serif Bold,9'" : "font 'Sans:Bold,9'") +
         label(fitted(panel.subtitle, 4.5), left, top - 10, "font ',8' textcolor rgb '#444444'") +
         label(fitted(panel.x.label, character_width), centre, top + plot_height_ + 27, "center") +
         label(fitted(panel.y.label, character_width), left - 46, middle, "center rotate by 90") +
         label(panel.remark, centre, middle, "center front font ',8' textcolor rgb '#444444'");
}

std::string Page::legend() const {
  std::string commands;
  double y = top_margin + 4;
  const auto line = [&](const std::string& style) {
    return fmt::format("set arrow from {} to {} {}\n", at(legend_left_, y),
                       at(legend_left_ + sample_width - 6, y), style);
  };
  const auto mark = [&](const char* style) {
    return fmt::format("set label '' at {} point {} lc rgb 'black'\n", at(legend_left_ + 12, y), style);
  };
  const auto entry = [&](const std::string& sample, const std::string& text, double indent = sample_width) {
    commands += sample + label(plain_text(text, longest_entry), legend_left_ + indent, y, "");
    y += line_height;
  };
  if (!groups_.empty()) entry("", figure_.legend_title, 0);
  for (const std::string& group : groups_) entry(line("nohead " + pen(group)), group);
  if (!groups_.empty()) y += line_height / 2;
  if (figure_.has(Shape::maximum)) entry(mark(maximum_style), "maximum");
  if (figure_.has(Shape::interval))
    entry(line("heads size screen 0.004,90 lw 0.8 lc rgb 'black'"), "95% interval");
  if (figure_.has_map()) entry(line(std::string("nohead ") + region_style), "95% region");
  if (figure_.has_unreliable()) entry(mark(unreliable_style), "unreliable");
  if (!figure_.has_map()) return commands;
  y += line_height / 2;
  entry("", "log-likelihood ratio", 0);
  return commands + fmt::format("set colorbox vertical user origin {} size screen {},{}\n",
                                at(legend_left_, y + colour_bar_height), 12 / width_,
                                colour_bar_height / height_);
}

std::string Page::colour(const std::string& group) const {
  const std::size_t index = group.empty() ? 0 : std::ranges::find(groups_, group) - groups_.begin();
  return fmt::format("rgb '{}'", colours[index % colours.size()]);
}

std::string Page::pen(const std::string& group) const {
  const std::size_t index = std::ranges::find(groups_, group) - groups_.begin();
  return fmt::format("lc {} lw 1.3 dt {}", colour(group), dashes[index % dashes.size()]);
}

std::string Page::at(double x, double y) const {
  return fmt::format("screen {:.5f},{:.5f}", x / width_, 1 - y / height_);
}

std::string Page::label(const std::string& text, double x, double y, const std::string& style) const {
  if (text.empty()) return "";
  return fmt::format("set label {} at {} noenhanced {}\n",
                     literal(format_ == Format::svg ? inert_in_svg(text) : text), at(x, y), style);
}

}  // namespace timemachine::plot
