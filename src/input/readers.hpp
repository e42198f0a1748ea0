// One reader for each format. read_dataset chooses among them, then tidies and checks what they return.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "input/dataset.hpp"
#include "input/text_file.hpp"

namespace timemachine {

struct Request {
  const ReadOptions& options;
  bool infinite_sites;
  Remarks& remarks;

  void note(std::string text) const { remarks.notes.push_back(std::move(text)); }
  void warn(std::string text) const { remarks.warnings.push_back(std::move(text)); }

  std::optional<std::int64_t> sequence_length() const;
};

Dataset read_counts(const Request& request);
Dataset read_table(const TextFile& file, const Request& request);
Dataset read_fasta(const TextFile& file, const Request& request);
Dataset read_ms(const TextFile& file, const Request& request);
Dataset read_genepop(const TextFile& file, const Request& request);
Dataset read_vcf(const TextFile& file, const Request& request);
Dataset read_bcf(const std::string& name, std::string_view bytes, const Request& request);

bool is_genepop(const std::vector<Line>& lines);

// These refuse a number that is past its limit.
void check_genes(std::int64_t genes, const std::string& place);
void check_loci(std::size_t loci, const std::string& place);
void check_unlinked_loci(std::size_t loci, const std::string& place);

}  // namespace timemachine
