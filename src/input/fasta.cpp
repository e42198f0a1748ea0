#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/spelling.hpp"
#include "input/alignment.hpp"
#include "input/alleles.hpp"
#include "input/demes.hpp"

namespace timemachine {
namespace {

constexpr std::uint8_t dot = no_base + 1;
constexpr std::uint8_t spacing = no_base + 2;
constexpr std::uint8_t foreign = no_base + 3;

constexpr std::array<std::uint8_t, 256> letter_codes = [] {
  std::array<std::uint8_t, 256> codes{};
  for (std::size_t byte = 0; byte < codes.size(); ++byte) {
    const char letter = lower(static_cast<char>(byte));
    const bool missing = std::string_view("nryswkmbdhvx-?~").find(letter) != std::string_view::npos;
    codes[byte] = base_of(letter).value_or(missing            ? no_base
                                           : letter == '.'    ? dot
                                           : is_blank(letter) ? spacing
                                                              : foreign);
  }
  return codes;
}();

struct Sequence {
  std::string_view title;
  std::size_t line = 0;
  Bases bases;
};

void append_bases(Sequence& sequence, const Line& line, const TextFile& file) {
  check_loci(sequence.bases.size() + line.text.size(), file.place(line.number));
  for (const char& letter : line.text) {
    const std::uint8_t code = letter_codes[static_cast<unsigned char>(letter)];
    if (code == spacing) continue;
    if (code == foreign) {
      throw error_at(fmt::format("{}, sequence {}, site {}", file.place(line.number),
                                 printable(sequence.title), sequence.bases.size() + 1),
                     ((letter & 0x80) != 0 ? "the character" : shown({&letter, 1})) +
                         " is not a base, an ambiguity code or a gap",
                     "the file must hold aligned DNA or RNA");
    }
    sequence.bases.push_back(code);
  }
}

std::vector<Sequence> read_sequences(const TextFile& file) {
  std::vector<Sequence> sequences;
  for (const Line& line : file.lines()) {
    const std::string_view text = trimmed(line.text);
    if (text.starts_with(';') || text.starts_with('#')) continue;
    if (text.starts_with('>')) {
      check_genes(std::ssize(sequences) + 1, file.name);
      sequences.push_back({trimmed(text.substr(1)), line.number, {}});
    } else if (sequences.empty()) {
      throw error_at(file.place(line.number), "there is text before the first > line",
                     "remove it, or start it with ;");
    } else {
      append_bases(sequences.back(), line, file);
    }
  }
  if (sequences.empty()) throw error_at(file.name, "it holds no sequences");
  for (const Sequence& sequence : sequences) {
    const Sequence& first = sequences.front();
    if (sequence.bases.empty())
      throw error_at(file.place(sequence.line), "sequence " + printable(sequence.title) + " is empty");
    if (sequence.bases.size() == first.bases.size()) continue;
    throw error_at(
        file.place(sequence.line),
        fmt::format("sequence {} has {}, but {} has {}", printable(sequence.title),
                    counted(sequence.bases.size(), "site"), printable(first.title), first.bases.size()),
        "align the sequences first");
  }
  return sequences;
}

// Some editors write a dot for the base of the first sequence, and some for a gap. Only the former are
// common.
void resolve_dots(std::vector<Sequence>& sequences, const Request& request) {
  const Bases& first = sequences.front().bases;
  std::size_t dots = 0;
  for (const Sequence& sequence : sequences) dots += std::ranges::count(sequence.bases, dot);
  if (dots == 0) return;
  const bool match = std::ranges::count(first, dot) == 0 && 2 * dots > (sequences.size() - 1) * first.size();
  request.note(match ? "a dot is read as the base of the first sequence" : "a dot is read as a gap");
  for (Sequence& sequence : sequences) {
    for (std::size_t site = 0; site < first.size(); ++site) {
      if (sequence.bases[site] == dot) sequence.bases[site] = match ? first[site] : no_base;
    }
  }
}

Bases take_outgroup(std::vector<Sequence>& sequences, const TextFile& file, const Request& request) {
  const std::string& name = request.options.outgroup;
  const bool whole = std::ranges::find(sequences, name, &Sequence::title) != sequences.end();
  const auto is_outgroup = [&](const Sequence& sequence) {
    return whole ? sequence.title == name : answers_to(sequence.title, name);
  };
  const auto matches = std::ranges::count_if(sequences, is_outgroup);
  if (matches > 1)
    throw error_at("--outgroup",
                   fmt::format("{} sequences of {} are called {}", matches, file.name, shown(name)));
  if (matches == 0) {
    std::vector<std::string> titles;
    titles.reserve(sequences.size());
    for (const Sequence& sequence : sequences) titles.push_back(printable(sequence.title));
    throw error_at("--outgroup", fmt::format("{} has no sequence {}", file.name, shown(name)),
                   fmt::format("did you mean {}?", nearest_name(name, titles)));
  }
  const auto outgroup = std::ranges::find_if(sequences, is_outgroup);
  Bases bases = std::move(outgroup->bases);
  sequences.erase(outgroup);
  request.note(fmt::format("the outgroup {} is not part of the sample", printable(name)));
  return bases;
}

}  // namespace

Dataset read_fasta(const TextFile& file, const Request& request) {
  const ReadOptions& options = request.options;
  std::vector<Sequence> sequences = read_sequences(file);
  resolve_dots(sequences, request);
  Alignment alignment{{}, {}, [](std::size_t site) { return fmt::format("site {}", site + 1); }};
  if (!options.outgroup.empty()) alignment.ancestor = take_outgroup(sequences, file, request);
  if (!request.infinite_sites || options.root == "unknown") alignment.ancestor.clear();
  if (request.infinite_sites && options.outgroup.empty() && options.root.empty()) {
    request.note("the ancestral bases are taken as unknown; --outgroup names a sequence that has them");
  }

  Words titles;
  for (const Sequence& sequence : sequences) titles.push_back(sequence.title);
  const Membership membership = choose_individuals(titles, file.name, request);
  for (std::size_t at = 0; at < sequences.size(); ++at) {
    if (membership.deme_of[at] == Membership::left_out) continue;
    alignment.genes.push_back({std::move(sequences[at].bases), membership.deme_of[at],
                               titles[at].empty() ? fmt::format("line {}", sequences[at].line)
                                                  : "sequence " + printable(titles[at])});
  }
  Dataset data{file.name, true, membership.demes, {}};
  data.samples.push_back(make_sample(alignment, choose_sites(alignment, file.name, request)));
  return data;
}

}  // namespace timemachine
