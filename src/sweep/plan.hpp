// Cuts a study into series. A series is an endless run of batches whose histories serve one set of cells:
// one unlinked locus, one model, some neighbouring values of mu, and one stopping level or all.
#pragma once

#include <cstdint>
#include <vector>

#include "sampler/prepare.hpp"
#include "sweep/study.hpp"

namespace timemachine {

// Batches start at one size and double now and then until they reach another. Their sizes never depend on
// how many particles were asked for, so that a run can be extended.
struct BatchSizes {
  std::uint64_t first = 1;
  std::uint64_t largest = 1;

  std::uint64_t before(std::uint64_t batch) const;  // the histories in earlier batches
  std::uint64_t size(std::uint64_t batch) const { return before(batch + 1) - before(batch); }
  std::uint64_t covering(std::uint64_t histories) const;  // the fewest batches that hold so many

  bool operator==(const BatchSizes&) const = default;
  void fields(auto& visit) { visit(first, largest); }
};

struct Series {
  std::size_t locus = 0;
  std::size_t model = 0;
  std::size_t first_mu = 0;
  std::size_t mu_count = 0;
  std::size_t first_stop = 0;
  std::size_t stop_count = 0;
  double driving_mu = 0;

  std::size_t cells() const { return mu_count * stop_count; }
};

class Plan {
 public:
  explicit Plan(const Study& study);

  const Study& study() const { return study_; }
  std::size_t size() const;
  Series series(std::size_t index) const;

  Design design(const Series& series) const;
  StreamKey key(const Series& series) const;  // of batch 0
  BatchSizes batch_sizes(const Series& series) const;

  // For one history. Only its ratios between series mean much.
  double rough_seconds(const Series& series) const;

  // The most histories that any series gets.
  std::uint64_t histories() const { return study_.method == Method::exact ? 1 : study_.particles; }

 private:
  struct MuGroup {
    std::size_t first;
    std::size_t count;
    double driving_mu;
  };

  const Study& study_;
  std::vector<MuGroup> mu_groups_;
  std::size_t stop_groups_;
  std::vector<HistorySizes> history_sizes_;  // [locus]
};

}  // namespace timemachine
