#include "input/variant_source.hpp"

#ifdef TIMEMACHINE_HAVE_HTSLIB

#include <fmt/format.h>
#include <htslib/hfile.h>
#include <htslib/hts_log.h>
#include <htslib/kstring.h>
#include <htslib/vcf.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "base/spelling.hpp"
#include "input/readers.hpp"

namespace timemachine {
namespace {

// htslib makes up a header line for each tag or contig that is not declared, at a cost that grows with the
// header.
constexpr int most_undeclared = 10'000;

// An array that htslib grows with realloc.
template <class Item>
struct Buffer {
  Item* items = nullptr;
  int capacity = 0;

  Buffer() = default;
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { std::free(items); }
};

// htslib's own messages would repeat ours, and its level is a global that a host program may have set.
class QuietLog {
 public:
  QuietLog() { hts_set_log_level(HTS_LOG_OFF); }
  QuietLog(const QuietLog&) = delete;
  QuietLog& operator=(const QuietLog&) = delete;
  ~QuietLog() { hts_set_log_level(before_); }

 private:
  htsLogLevel before_ = hts_get_log_level();
};

class HtsSource : public VariantSource {
 public:
  Words samples() const override { return {header_->samples, header_->samples + bcf_hdr_nsamples(header_)}; }

  bool next(Variant& variant) override {
    if (!read_record()) return false;
    const bool known_contig = record_->rid >= 0 && record_->rid < header_->n[BCF_DT_CTG] &&
                              header_->id[BCF_DT_CTG][record_->rid].key != nullptr;
    if (!known_contig || record_->n_allele == 0 || bcf_unpack(record_.get(), BCF_UN_SHR) < 0)
      throw malformed();
    variant.chromosome = bcf_hdr_id2name(header_.get(), record_->rid);
    variant.position = record_->pos + 1;
    variant.alleles.assign(record_->d.allele, record_->d.allele + record_->n_allele);
    const int pass = bcf_hdr_id2int(header_.get(), BCF_DT_ID, "PASS");
    variant.passed = std::all_of(record_->d.flt, record_->d.flt + record_->d.n_flt,
                                 [&](int filter) { return filter == pass; });
    return true;
  }

  std::string_view ancestral_allele() override {
    const int length = bcf_get_info_string(header_.get(), record_.get(), "AA", &text_.items, &text_.capacity);
    return length > 0 ? text_.items : "";
  }

  const std::vector<Genotype>& genotypes() override {
    const int samples = bcf_hdr_nsamples(header_);
    if (static_cast<int>(record_->n_sample) != samples) throw malformed();
    const int values = holds_integers("GT")
                           ? bcf_get_genotypes(header_.get(), record_.get(), &calls_.items, &calls_.capacity)
                           : 0;
    if (values < samples) throw error_at(place(), "the record has no GT field");
    const int ploidy = values / samples;
    genotypes_.resize(samples);
    for (int sample = 0; sample < samples; ++sample) {
      const std::int32_t* call = calls_.items + static_cast<std::ptrdiff_t>(sample) * ploidy;
      if (ploidy > 2 && call[2] != bcf_int32_vector_end) {
        throw error_at(
            place(), fmt::format("sample {} has more than two alleles", printable(header_->samples[sample])),
            "only haploid and diploid calls are read");
      }
      const bool diploid = ploidy > 1 && call[1] != bcf_int32_vector_end;
      genotypes_[sample] = {allele(call[0]), diploid ? allele(call[1]) : Genotype::absent,
                            diploid && bcf_gt_is_phased(call[1]), 0};
    }
    read_phase_sets();
    return genotypes_;
  }

 protected:
  virtual bool read_record() = 0;

  InputError malformed() const {
    return error_at(place(), "the record is malformed, or does not agree with the header");
  }

  QuietLog quiet_;
  std::unique_ptr<bcf_hdr_t, void (*)(bcf_hdr_t*)> header_{nullptr, bcf_hdr_destroy};
  std::unique_ptr<bcf1_t, void (*)(bcf1_t*)> record_{bcf_init(), bcf_destroy};

 private:
  // Asked for numbers from a field that has none, htslib ends the process.
  bool holds_integers(const char* tag) const {
    const bcf_fmt_t* field = bcf_get_fmt(header_.get(), record_.get(), tag);
    return field != nullptr && field->n > 0 && field->type >= BCF_BT_INT8 && field->type <= BCF_BT_INT32;
  }

  // The standard has numbers, but some files name their phase sets.
  void read_phase_sets() {
    const int samples = std::ssize(genotypes_);
    if (holds_integers("PS")) {
      if (bcf_get_format_int32(header_.get(), record_.get(), "PS", &calls_.items, &calls_.capacity) !=
          samples)
        return;
      for (int sample = 0; sample < samples; ++sample)
        genotypes_[sample].phase_set = std::max(calls_.items[sample], 0);
      return;
    }
    const bcf_fmt_t* field = bcf_get_fmt(header_.get(), record_.get(), "PS");
    if (field == nullptr || field->type != BCF_BT_CHAR) return;
    for (int sample = 0; sample < samples; ++sample) {
      std::string_view name(
          reinterpret_cast<const char*>(field->p) + static_cast<std::ptrdiff_t>(sample) * field->size,
          field->size);
      name = name.substr(0, name.find('\0'));
      if (!name.empty() && name != ".") genotypes_[sample].phase_set = std::hash<std::string_view>()(name);
    }
  }

  int allele(std::int32_t call) const {
    if (call < 2) return Genotype::missing;
    if (bcf_gt_allele(call) >= static_cast<int>(record_->n_allele)) {
      throw error_at(place(),
                     fmt::format("a call has allele {}, which ALT does not list", bcf_gt_allele(call)));
    }
    return bcf_gt_allele(call);
  }

  Buffer<char> text_;
  Buffer<std::int32_t> calls_;
  std::vector<Genotype> genotypes_;
};

class TextSource : public HtsSource {
 public:
  explicit TextSource(const TextFile& file) : file_(file), lines_(file.lines()) {
    const auto columns = std::ranges::find_if(
        lines_, [](const Line& line) { return trimmed(line.text).starts_with("#CHROM"); });
    if (columns == lines_.end()) throw error_at(file.name, "the header has no #CHROM line");
    at_ = columns - lines_.begin();
    const std::string_view names = trimmed(columns->text);
    tabs_ = std::ranges::count(names, '\t');
    if (tabs_ < 7) throw error_at(file.place(columns->number), "the columns are not parted by tabs");
    check_genes(tabs_ - 8, file.name);
    // Only these tags are used, so no slip in the file's own declarations can matter.
    std::string text = fmt::format(
        "##fileformat=VCFv4.2\n"
        "##INFO=<ID=AA,Number=1,Type=String,Description=\"\">\n"
        "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n"
        "##FORMAT=<ID=PS,Number=1,Type=String,Description=\"\">\n{}\n",
        names);
    header_.reset(bcf_hdr_init("r"));
    if (!header_ || bcf_hdr_parse(header_.get(), text.data()) < 0 ||
        bcf_hdr_nsamples(header_) != std::max<std::ptrdiff_t>(tabs_ - 8, 0)) {
      throw error_at(file.place(columns->number), "the #CHROM line is malformed, or names a sample twice");
    }
  }

  std::string place() const override { return file_.place(lines_[at_].number); }

 private:
  bool read_record() override {
    do {
      if (at_ + 1 == lines_.size()) return false;
    } while (trimmed(lines_[++at_].text).starts_with('#'));
    const std::string_view text = trimmed(lines_[at_].text);
    check_columns(text);
    line_.assign(text).append(8, '\0');  // vcf_parse cuts the line up in place, and wants room after it
    kstring_t view{text.size(), line_.size(), line_.data()};
    constexpr int harmless = BCF_ERR_CTG_UNDEF | BCF_ERR_TAG_UNDEF;
    if (vcf_parse(&view, header_.get(), record_.get()) < 0 || (record_->errcode & ~harmless) != 0)
      throw malformed();
    if (header_->nhrec > most_undeclared) {
      throw error_at(place(),
                     fmt::format("there are more than the limit of {} contigs and tags", most_undeclared));
    }
    return true;
  }

  // htslib lets these pass.
  void check_columns(std::string_view text) const {
    if (const auto tabs = std::ranges::count(text, '\t'); tabs != tabs_) {
      throw error_at(
          place(),
          fmt::format("the record has {}, but the header has {}", counted(tabs + 1, "column"), tabs_ + 1),
          "columns are parted by tabs; the file may be cut short");
    }
    text.remove_prefix(text.find('\t') + 1);
    const std::string_view position = text.substr(0, text.find('\t'));
    if (!all_digits(position))
      throw error_at(place(), "the position " + shown(position) + " is not a whole number");
  }

  const TextFile& file_;
  std::vector<Line> lines_;
  std::size_t at_ = 0;
  std::ptrdiff_t tabs_ = 0;
  std::string line_;
};

class BinarySource : public HtsSource {
 public:
  BinarySource(std::string name, std::string_view bytes) : name_(std::move(name)), bytes_(bytes) {
    constexpr std::size_t magic = 5;
    if (!bytes.starts_with("BCF\2\2")) throw error_at(name_, "it is not BCF version 2.2");
    offset_ = magic + 4 + length_at(magic);
    if (offset_ > bytes.size()) throw error_at(name_, "the header is cut short");
    // The stream takes the copy over, and frees it.
    void* copy = std::malloc(bytes.size());
    if (copy == nullptr) throw std::bad_alloc();
    hFILE* stream = hopen("mem:", "r:", std::memcpy(copy, bytes.data(), bytes.size()), bytes.size());
    if (stream == nullptr) throw std::bad_alloc();
    file_.reset(hts_hopen(stream, "-", "r"));
    if (!file_) hclose_abruptly(stream);
    if (file_ && hts_get_format(file_.get())->format == bcf) header_.reset(bcf_hdr_read(file_.get()));
    if (!header_) throw error_at(name_, "the header is malformed");
  }

  std::string place() const override { return fmt::format("{}, record {}", name_, records_); }

 private:
  std::size_t length_at(std::size_t offset) const {
    if (offset + 4 > bytes_.size()) return bytes_.size();
    return le_to_u32(reinterpret_cast<const std::uint8_t*>(bytes_.data() + offset));
  }

  // htslib would allocate whatever the two lengths of a damaged record claim.
  bool read_record() override {
    if (offset_ == bytes_.size()) return false;
    ++records_;
    offset_ += 8 + length_at(offset_) + length_at(offset_ + 4);
    if (offset_ > bytes_.size()) throw error_at(place(), "the record is cut short");
    if (bcf_read(file_.get(), header_.get(), record_.get()) != 0 || record_->errcode != 0) throw malformed();
    return true;
  }

  std::string name_;
  std::string_view bytes_;
  std::size_t offset_ = 0;
  std::size_t records_ = 0;
  std::unique_ptr<htsFile, int (*)(htsFile*)> file_{nullptr, hts_close};
};

}  // namespace

std::unique_ptr<VariantSource> open_vcf(const TextFile& file) { return std::make_unique<TextSource>(file); }

std::unique_ptr<VariantSource> open_bcf(const std::string& name, std::string_view bytes) {
  return std::make_unique<BinarySource>(name, bytes);
}

}  // namespace timemachine

#else

namespace timemachine {

std::unique_ptr<VariantSource> open_vcf(const TextFile& file) { return open_bcf(file.name, {}); }

std::unique_ptr<VariantSource> open_bcf(const std::string& name, std::string_view /*bytes*/) {
  throw error_at(name, "VCF and BCF need htslib, and this program was built without it",
                 "install htslib (libhts-dev on Debian and Ubuntu) and build again");
}

}  // namespace timemachine

#endif
