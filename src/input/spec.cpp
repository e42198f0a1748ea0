#include "input/spec.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/spelling.hpp"
#include "input/ranges.hpp"
#include "input/size_limits.hpp"
#include "input/text_file.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

Spec parse_term(std::string_view text, const std::string& place) {
  text = trimmed(text);
  const std::size_t open = std::min(text.find('('), text.size());
  Spec spec{lower(trimmed(text.substr(0, open))), "", place};
  std::ranges::replace(spec.name, '_', '-');
  if (open == text.size()) return spec;
  if (!text.ends_with(')'))
    throw error_at(place, "there is text after the closing bracket", "give one spec at a time");
  spec.arguments = trimmed(text.substr(open + 1, text.size() - open - 2));
  return spec;
}

// Blanks, commas and brackets part the words, except around the marks that join one: "a = 1 : 2 : 3".
std::vector<std::string> argument_words(std::string_view text) {
  const std::string plain = plain_punctuation(std::string(text));
  std::vector<std::string> words;
  for (const std::string_view word : words_of(plain, " \t\n\r,[]()")) {
    const bool joins =
        word.starts_with('=') || word.starts_with(':') || word.starts_with("..") || word.starts_with('/');
    if (!words.empty() && (joins || words.back().ends_with(':') || words.back().ends_with("..") ||
                           words.back().ends_with('/'))) {
      words.back() += word;
    } else {
      words.emplace_back(word);
    }
  }
  return words;
}

std::optional<std::string_view> file_argument(std::string_view arguments) {
  const std::size_t equals = arguments.find('=');
  if (equals == arguments.npos || lower(trimmed(arguments.substr(0, equals))) != "file") return std::nullopt;
  const std::string_view path = trimmed(arguments.substr(equals + 1));
  const bool quoted = path.size() >= 2 && path.front() == path.back() && made_of(path.substr(0, 1), "\"'");
  return quoted ? path.substr(1, path.size() - 2) : path;
}

}  // namespace

std::vector<Spec> parse_specs(const std::string& text, const std::string& option) {
  const std::string place = option + " " + shown(text);
  std::vector<Spec> specs;
  int depth = 0;
  std::size_t start = 0;
  for (std::size_t at = 0; at < text.size() && depth >= 0; ++at) {
    depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0;
    if (text[at] != '+' || depth != 0) continue;
    specs.push_back(parse_term(std::string_view(text).substr(start, at - start), place));
    start = at + 1;
  }
  if (depth != 0)
    throw error_at(place, "the brackets do not match", "in a shell, put the whole spec in quotes");
  specs.push_back(parse_term(std::string_view(text).substr(start), place));
  return specs;
}

void check_name(const Spec& spec, const std::vector<std::string>& known) {
  if (std::ranges::find(known, spec.name) != known.end()) return;
  const bool is_path = spec.arguments.empty() && contains(spec.name, ".");
  throw error_at(spec.place, shown(spec.name) + " is not one of " + listed(known),
                 is_path ? "to read a file, write matrix(file=NAME)"
                         : fmt::format("did you mean {}?", nearest_name(spec.name, known)));
}

std::vector<std::vector<std::string>> named_arguments(const Spec& spec, const std::vector<std::string>& names,
                                                      std::size_t first_list) {
  std::vector<std::vector<std::string>> values(names.size());
  if (names.empty() && !spec.arguments.empty()) throw error_at(spec.place, spec.name + " takes no arguments");
  std::size_t current = 0;
  bool by_name = false;
  for (std::string& word : argument_words(spec.arguments)) {
    if (const std::size_t equals = word.find('='); equals != word.npos) {
      const std::string name = lower(word.substr(0, equals));
      current = std::ranges::find(names, name, [](const std::string& known) { return lower(known); }) -
                names.begin();
      if (current == names.size()) {
        throw error_at(spec.place, fmt::format("{} has no parameter {}", spec.name, shown(name)),
                       "it takes " + listed(names));
      }
      if (!values[current].empty()) throw error_at(spec.place, names[current] + " is given twice");
      by_name = true;
      word.erase(0, equals + 1);
      if (word.empty()) continue;
    }
    if (current < first_list && !values[current].empty()) {
      if (by_name || current + 1 >= first_list) {
        throw error_at(spec.place, names[current] + " takes one value",
                       "write decimals with a point; for several values, give a range such as 2:20:10");
      }
      ++current;
    }
    values[current].push_back(std::move(word));
  }
  return values;
}

void check_axis_size(std::size_t models, std::size_t matrix_entries, const std::string& place) {
  if (models > limits::models) {
    throw error_at(place, fmt::format("there are more than the limit of {} models", limits::models),
                   "ranges multiply: give them fewer points");
  }
  if (matrix_entries > limits::matrix_entries) {
    throw error_at(place,
                   fmt::format("the models' matrices have more than the limit of {} entries in all",
                               limits::matrix_entries),
                   "ranges multiply: give them fewer points");
  }
}

std::vector<std::vector<double>> combinations(const std::vector<std::string>& words,
                                              const std::string& place) {
  std::vector<std::vector<double>> choices;
  std::size_t total = 1;
  for (const std::string& word : words) {
    choices.push_back(contains(word, ":") ? parse_range(word, place, limits::models)
                                          : std::vector{parse_fraction(word, place)});
    total *= choices.back().size();
    check_axis_size(total, total * words.size(), place);
  }
  std::vector<std::vector<double>> result(total, std::vector<double>(words.size()));
  for (std::size_t index = 0; index < total; ++index) {
    for (std::size_t word = words.size(), rest = index; word-- > 0; rest /= choices[word].size()) {
      result[index][word] = choices[word][rest % choices[word].size()];
    }
  }
  return result;
}

std::vector<WrittenMatrix> written_matrices(const Spec& spec, const std::filesystem::path& folder,
                                            Remarks& remarks) {
  if (const auto path = file_argument(spec.arguments)) {
    if (path->empty()) throw error_at(spec.place, "file= names no file");
    return {read_matrix_file(remarks.matrix_files.emplace_back(folder / *path))};
  }
  std::vector<std::vector<std::string>> rows;
  for (const std::string_view text : words_of(spec.arguments, ";\n]")) {
    if (auto row = argument_words(text); !row.empty()) rows.push_back(std::move(row));
  }
  constexpr const char* hint = "write matrix(0.5 0.5; 0.1 0.9), with decimal points, or matrix(file=P.csv)";
  if (rows.empty()) throw error_at(spec.place, "the matrix is empty", hint);
  if (rows.size() > limits::alleles) {
    throw error_at(spec.place,
                   fmt::format("{} rows are more than the limit of {}", rows.size(), limits::alleles));
  }
  WrittenMatrix shape{Matrix(rows.size()), spec.place, {}, {}};
  std::vector<std::string> words;
  for (const std::vector<std::string>& row : rows) {
    shape.row_places.push_back(fmt::format("{}, row {}", spec.place, shape.row_places.size() + 1));
    if (row.size() != rows.size()) {
      throw error_at(shape.row_places.back(),
                     fmt::format("the row has {}, but the matrix has {} and must be square",
                                 counted(row.size(), "entry", "entries"), counted(rows.size(), "row")),
                     hint);
    }
    words.insert(words.end(), row.begin(), row.end());
  }
  std::vector<WrittenMatrix> matrices;
  for (std::vector<double>& values : combinations(words, spec.place)) {
    matrices.emplace_back(shape).matrix.values = std::move(values);
  }
  return matrices;
}

std::string numbers_label(std::span<const double> values) {
  std::string label;
  for (const double value : values) label += fmt::format("{}{}", label.empty() ? "" : " ", value);
  return label;
}

std::string matrix_label(const Matrix& matrix) {
  std::string rows;
  for (std::size_t row = 0; row < matrix.size; ++row) {
    rows += (row == 0 ? "" : "; ") +
            numbers_label(std::span(matrix.values).subspan(row * matrix.size, matrix.size));
  }
  return "matrix(" + rows + ")";
}

}  // namespace timemachine
