// The output of Hudson's ms, and of scrm and msprime, which follow it.
#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "base/spelling.hpp"
#include "input/demes.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

// What the echoed command says. A file may lack it.
struct Command {
  std::size_t genes = 0;
  std::size_t replicates = 0;
  std::vector<std::size_t> deme_genes;
};

bool starts_replicate(const Line& line) { return trimmed(line.text).starts_with("//"); }

std::vector<std::size_t> parse_islands(std::span<const std::string_view> words, std::size_t genes,
                                       const std::string& place) {
  const std::size_t demes = words.empty() ? 0 : parse_whole(words[0], place + ", -I", 1, limits::genes);
  std::vector<std::size_t> sizes;
  std::size_t total = 0;
  for (std::size_t deme = 1; deme <= demes && deme < words.size(); ++deme) {
    total += sizes.emplace_back(parse_whole(words[deme], place + ", -I", 0, limits::genes));
  }
  if (sizes.size() != demes || total != genes) {
    throw error_at(place, fmt::format("the samples of -I add up to {}, not {}", total, genes),
                   "all genes must be sampled at the present");
  }
  return sizes;
}

Command parse_command(const Line& line, const TextFile& file, const Request& request) {
  const Words words = words_of(line.text);
  const auto sizes =
      std::ranges::adjacent_find(words, [](auto a, auto b) { return all_digits(a) && all_digits(b); });
  if (sizes == words.end() || all_digits(words.front())) return {};
  const std::string place = file.place(line.number);
  Command command{
      parse_whole(sizes[0], place, 1, limits::genes), parse_whole(sizes[1], place, 1, UINT32_MAX), {}};
  for (auto word = sizes; word + 1 < words.end(); ++word) {
    if (*word == "-I") command.deme_genes = parse_islands({word + 1, words.end()}, command.genes, place);
    if ((*word == "-r" || *word == "-c") && to_number(word[1]) != 0) {
      request.warn(file.name + " was simulated with recombination, which the likelihood does not allow for");
    }
    if (*word == "-s")
      request.warn(file.name + " was simulated with a fixed number of sites, which says little about mu");
  }
  return command;
}

// Trees, their times, and the summaries that some options add.
bool is_annotation(std::string_view text) {
  const std::string label = lower(text.substr(0, std::min<std::size_t>(text.find(':'), 10)));
  return text.starts_with('(') || text.starts_with('[') || text.starts_with('#') ||
         is_one_of(label, {"time", "prob", "sfs"});
}

std::optional<std::string_view> after_label(std::string_view text, std::string_view label) {
  if (lower(text.substr(0, label.size())) != label) return std::nullopt;
  return text.substr(label.size());
}

void check_positions(std::string_view text, std::size_t sites, const std::string& place) {
  const Words positions = words_of(text);
  for (const std::string_view position : positions) parse_number(position, place);
  if (positions.size() != sites)
    throw error_at(place, fmt::format("there are {} for {}", counted(positions.size(), "position"),
                                      counted(sites, "site")));
}

Haplotype parse_gene(const Line& line, std::size_t sites, const TextFile& file) {
  const std::string_view text = trimmed(line.text);
  if (!made_of(text, "01"))
    throw error_at(file.place(line.number), shown(text) + " is not a row of 0s and 1s");
  if (text.size() != sites) {
    throw error_at(file.place(line.number),
                   fmt::format("the row has {}, but segsites is {}", counted(text.size(), "site"), sites));
  }
  Haplotype haplotype{std::vector<Allele>(sites), 0, 1, fmt::format("line {}", line.number)};
  std::ranges::transform(text, haplotype.alleles.begin(), [](char digit) { return digit - '0'; });
  return haplotype;
}

// `lines` starts at the //. The genes come one to a haplotype, in order; with no sites there are no rows.
Sample parse_replicate(std::span<const Line> lines, const TextFile& file) {
  Sample sample;
  std::optional<std::size_t> sites;
  for (const Line& line : lines.subspan(1)) {
    const std::string_view text = trimmed(line.text);
    if (is_annotation(text)) continue;
    if (const auto number = after_label(text, "segsites:"); number && !sites) {
      sites = parse_whole(*number, file.place(line.number), 0, limits::loci);
    } else if (!sites) {
      throw error_at(file.place(line.number), shown(text) + " stands where segsites: should");
    } else if (const auto positions = after_label(text, "positions:")) {
      check_positions(*positions, *sites, file.place(line.number));
    } else {
      sample.haplotypes.push_back(parse_gene(line, *sites, file));
      check_genes(std::ssize(sample.haplotypes), file.name);
    }
  }
  if (!sites)
    throw error_at(file.place(lines[0].number), "the replicate has no segsites: line", "simulate with -t");
  if (*sites > 0 && sample.haplotypes.empty())
    throw error_at(file.place(lines[0].number), "the replicate has no genes", "the file may be cut short");
  return sample;
}

// Genes come deme by deme. `sizes` has the number in each.
void assign_demes(Sample& sample, const std::vector<std::size_t>& sizes, const Membership& membership,
                  std::size_t line) {
  const bool has_rows = !sample.haplotypes.empty();
  std::size_t gene = 0;
  for (std::size_t block = 0; block < sizes.size(); ++block) {
    const int deme = membership.deme_of[block];
    const std::int64_t kept = deme == Membership::left_out ? 0 : 1;
    if (!has_rows)
      sample.haplotypes.push_back(
          {{}, deme, kept * static_cast<std::int64_t>(sizes[block]), fmt::format("line {}", line)});
    for (std::size_t left = has_rows ? sizes[block] : 0; left > 0; --left, ++gene) {
      sample.haplotypes[gene].deme = deme;
      sample.haplotypes[gene].count = kept;
    }
  }
  tidy(sample);
}

Membership island_membership(const Command& command, const TextFile& file, const Request& request) {
  if (command.deme_genes.size() > limits::demes) {
    throw error_at(file.name, fmt::format("-I has more than the limit of {} demes", limits::demes));
  }
  if (command.deme_genes.empty()) {
    if (!request.options.populations.empty())
      throw error_at("--populations", file.name + " was not simulated with -I");
    return {{}, {0}};
  }
  std::vector<std::string> names;
  while (names.size() < command.deme_genes.size()) names.push_back(std::to_string(names.size() + 1));
  return choose_demes(Words(names.begin(), names.end()), file.name, request);
}

void add_constant_sites(Dataset& data, const Request& request) {
  const std::optional<std::int64_t> length = request.sequence_length();
  if (!length && !request.infinite_sites)
    request.warn("ms writes no constant sites, which a finite model needs; give --sequence-length");
  if (!length) return;
  for (Sample& sample : data.samples) {
    const std::int64_t sites = sample.listed_loci();
    if (sites > *length)
      throw error_at("--sequence-length", fmt::format("{} is less than the {} sites of replicate {}", *length,
                                                      sites, sample.name));
    sample.constant_loci = {*length - sites};
  }
  request.note(fmt::format("each replicate is filled out to {} sites with allele 0", *length));
}

}  // namespace

Dataset read_ms(const TextFile& file, const Request& request) {
  const std::vector<Line> lines = file.lines();
  auto start = std::ranges::find_if(lines, starts_replicate);
  if (start == lines.end()) throw error_at(file.name, "no line // starts a replicate");
  const auto top = std::find_if(lines.begin(), start,
                                [](const Line& line) { return !trimmed(line.text).starts_with('#'); });
  Command command = top == start ? Command() : parse_command(*top, file, request);
  const Membership membership = island_membership(command, file, request);

  Dataset data{file.name, false, membership.demes, {}};
  std::vector<std::size_t> first_lines;
  while (start != lines.end()) {
    const auto end = std::find_if(start + 1, lines.end(), starts_replicate);
    check_unlinked_loci(data.samples.size() + 1, file.name);
    Sample& sample = data.samples.emplace_back(parse_replicate({start, end}, file));
    sample.name = "replicate " + std::to_string(data.samples.size());
    first_lines.push_back(start->number);
    const std::size_t rows = sample.haplotypes.size();
    if (command.genes == 0) command.genes = rows;
    if (rows != 0 && rows != command.genes) {
      throw error_at(file.place(start->number),
                     fmt::format("the replicate has {}, not {}", counted(rows, "gene"), command.genes),
                     "the file may be cut short, or made of several runs");
    }
    start = end;
  }
  if (command.genes == 0)
    throw error_at(file.name, "nothing gives the number of genes", "keep the command on the first line");
  if (command.replicates != 0 && command.replicates != data.samples.size()) {
    request.warn(fmt::format("{} holds {}, but its command asks for {}", file.name,
                             counted(data.samples.size(), "replicate"), command.replicates));
  }
  if (command.deme_genes.empty()) command.deme_genes = {command.genes};
  for (std::size_t at = 0; at < data.samples.size(); ++at) {
    Sample& sample = data.samples[at];
    assign_demes(sample, command.deme_genes, membership, first_lines[at]);
    if (request.infinite_sites && request.options.root != "unknown")
      sample.ancestor.assign(sample.listed_loci(), 0);
  }
  add_constant_sites(data, request);
  return data;
}

}  // namespace timemachine
