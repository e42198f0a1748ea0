#include "input/dataset.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/spelling.hpp"
#include "input/readers.hpp"
#include "input/size_limits.hpp"
#include "input/strings.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

struct Format {
  std::string_view name;
  std::string_view description;
  std::string_view options;  // those that apply, with spaces between them
  std::string_view roots;    // the values of --root that apply
  Dataset (*read)(const TextFile&, const Request&);
  std::size_t most_bytes;
};

constexpr Format counts_format = {"", "--counts", "", "zero unknown", nullptr, 0};
constexpr std::array<Format, 5> formats = {{
    {"table", "a count table", "alleles last-column motif populations unlinked", "zero unknown", read_table,
     limits::table_bytes},
    {"fasta", "FASTA", "outgroup samples deme-file populations", "unknown", read_fasta, limits::data_bytes},
    {"vcf", "VCF", "region samples sequence-length deme-file populations unlinked", "aa ref unknown",
     read_vcf, limits::data_bytes},
    {"ms", "ms output", "sequence-length populations unlinked", "zero unknown", read_ms, limits::data_bytes},
    {"genepop", "Genepop", "alleles motif populations unlinked", "zero unknown", read_genepop,
     limits::table_bytes},
}};

const Format& format_named(std::string_view name) {
  if (is_one_of(name, {"csv", "tsv"})) name = "table";
  if (name == "bcf") name = "vcf";
  const auto* format = std::ranges::find(formats, name, &Format::name);
  if (format == formats.end())
    throw error_at("--format", shown(name) + " is not a format",
                   "give table, fasta, vcf, bcf, ms or genepop");
  return *format;
}

void refuse_other_alignments(const TextFile& file, const std::vector<Line>& lines) {
  const std::string top = lower(trimmed(lines.front().text).substr(0, 40));
  const Words sizes = words_of(top);
  const Words next = lines.size() > 1 ? words_of(lines[1].text.substr(0, 200)) : Words();
  const bool phylip = sizes.size() == 2 && all_digits(sizes[0]) && all_digits(sizes[1]) && next.size() > 1 &&
                      made_of(next[1], "ACGTNacgtn-?");
  const bool fastq = top.starts_with('@') && lines.size() > 2 && lines[2].text.starts_with('+');
  const char* kind = top.starts_with("#nexus")    ? "NEXUS"
                     : top.starts_with("#mega")   ? "MEGA"
                     : top.starts_with("clustal") ? "Clustal"
                     : phylip                     ? "PHYLIP"
                     : fastq                      ? "FASTQ"
                                                  : nullptr;
  if (kind != nullptr)
    throw error_at(file.name, fmt::format("it looks like {}, which is not read", kind),
                   "save the alignment as FASTA");
  if (top.starts_with("<!doctype") || top.starts_with("<html"))
    throw error_at(file.name, "it is a web page, not data", "download the raw file");
}

const Format& guess_format(const TextFile& file) {
  const std::vector<Line> lines = file.lines();
  if (lines.empty()) throw error_at(file.name, "it is empty");
  for (const Line& line : lines) {
    const std::string_view text = trimmed(line.text);
    if (text.starts_with("##fileformat=VCF") || text.starts_with("#CHROM")) return format_named("vcf");
    if (text.starts_with('>')) return format_named("fasta");
    if (text.starts_with("segsites:") || (text.starts_with('(') && text.ends_with(");")))
      return format_named("ms");
  }
  if (is_genepop(lines)) return format_named("genepop");
  refuse_other_alignments(file, lines);
  return format_named("table");
}

void check_options(const Format& format, const Request& request) {
  const ReadOptions& options = request.options;
  const auto among = [](std::string_view list, std::string_view word) {
    return std::ranges::count(words_of(list), word) > 0;
  };
  const std::array<std::pair<std::string_view, bool>, 10> given = {
      {{"alleles", !options.alleles.empty()},
       {"last-column", !options.last_column.empty()},
       {"outgroup", !options.outgroup.empty()},
       {"region", !options.region.empty()},
       {"samples", !options.samples.empty()},
       {"sequence-length", !options.sequence_length.empty()},
       {"populations", !options.populations.empty()},
       {"motif", !options.motif.empty()},
       {"deme-file", !options.deme_file.empty()},
       {"unlinked", options.unlinked}}};
  for (const auto& [name, is_given] : given) {
    if (!is_given || among(format.options, name)) continue;
    throw InputError(fmt::format("--{} does not apply to {}", name, format.description),
                     options.counts.empty() ? "leave it out, or give --format if the file is of another kind"
                                            : "leave it out");
  }
  if (!is_one_of(options.last_column, {"", "count", "locus"}))
    throw error_at("--last-column", shown(options.last_column) + " is neither count nor locus");
  if (options.root.empty()) return;
  if (!among(format.roots, options.root)) {
    throw error_at("--root", fmt::format("{} does not apply to {}", shown(options.root), format.description),
                   fmt::format("give one of: {}{}", format.roots,
                               format.name == "fasta" ? "; or name an --outgroup" : ""));
  }
  if (!request.infinite_sites) request.warn("--root plays no part under a finite model");
}

Dataset read_file(const Request& request) {
  const ReadOptions& options = request.options;
  const Format* format = options.format.empty() ? nullptr : &format_named(options.format);
  if (options.data == "-" && options.deme_file == "-")
    throw error_at("--deme-file", "standard input already holds the data");
  const std::string name = display_name(options.data);
  std::string bytes = read_bytes(options.data, format != nullptr ? format->most_bytes : limits::data_bytes);
  if (bytes.starts_with("BCF\2") && (format == nullptr || format->name == "vcf")) {
    check_options(format_named("bcf"), request);
    return read_bcf(name, bytes, request);
  }
  const TextFile file = decode(name, std::move(bytes));
  if (file.guessed_code_page) {
    request.note(name + " is not UTF-8, and is read as Latin-1; if names look wrong, save it as UTF-8");
  }
  if (format == nullptr) format = &guess_format(file);
  check_size(name, file.text.size(), format->most_bytes);
  check_options(*format, request);
  return format->read(file, request);
}

void finish(Dataset& data, const Request& request) {
  for (Sample& sample : data.samples) tidy(sample);
  const std::size_t empty =
      std::erase_if(data.samples, [](const Sample& sample) { return sample.haplotypes.empty(); });
  if (data.samples.empty()) throw error_at(data.source, "the sample has no genes");
  if (empty > 0) request.note(fmt::format("left out {} with no genes", counted(empty, "locus", "loci")));
  for (const Sample& sample : data.samples) {
    const std::string place = data.samples.size() > 1
                                  ? fmt::format("{}, locus {}", data.source, printable(sample.name))
                                  : data.source;
    check_genes(sample.genes(), place);
    check_loci(sample.loci(), place);
    if (sample.loci() == 0 && !request.infinite_sites) {
      throw error_at(place, "there are no sites", "give --sequence-length, or use infinite-sites");
    }
  }
  if (data.samples.size() > 1)
    request.note(fmt::format("each of the {} loci has its own genealogy", data.samples.size()));
  if (data.demes.size() > 1) request.note("the demes are, in order: " + listed(data.demes));
}

}  // namespace

std::optional<std::int64_t> Request::sequence_length() const {
  if (options.sequence_length.empty()) return std::nullopt;
  return parse_whole(options.sequence_length, "--sequence-length", 1, limits::loci);
}

void check_genes(std::int64_t genes, const std::string& place) {
  if (genes > limits::genes)
    throw error_at(place, fmt::format("there are more than the limit of {} genes", limits::genes));
}

void check_loci(std::size_t loci, const std::string& place) {
  if (loci > limits::loci)
    throw error_at(place, fmt::format("there are more than the limit of {} loci", limits::loci));
}

void check_unlinked_loci(std::size_t loci, const std::string& place) {
  if (loci > limits::unlinked_loci) {
    throw error_at(place,
                   fmt::format("there are more than the limit of {} unlinked loci", limits::unlinked_loci));
  }
}

Dataset read_dataset(const ReadOptions& options, bool infinite_sites, Remarks& remarks) {
  if (options.data.empty() == options.counts.empty()) {
    throw InputError(options.data.empty() ? "no sample is given" : "--data and --counts are both given",
                     "give either --data FILE or --counts 47,53");
  }
  ReadOptions plain = options;
  for (std::string* word : {&plain.format, &plain.last_column, &plain.root}) *word = lower(trimmed(*word));
  for (std::string* names : {&plain.outgroup, &plain.populations, &plain.counts})
    *names = plain_punctuation(*names);
  const Request request{plain, infinite_sites, remarks};
  if (options.data.empty()) {
    if (!options.format.empty()) throw InputError("--format does not apply to --counts", "leave it out");
    check_options(counts_format, request);
  }
  Dataset data = options.data.empty() ? read_counts(request) : read_file(request);
  finish(data, request);
  return data;
}

}  // namespace timemachine
