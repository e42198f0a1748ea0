// The look-ahead for short haplotypes: the mean log of `pac` over many orders of the genes, from one table of
// all pairs. Highway includes this once for each instruction set.
#if defined(TIMEMACHINE_PAIR_LOOK_AHEAD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TIMEMACHINE_PAIR_LOOK_AHEAD_INL
#undef TIMEMACHINE_PAIR_LOOK_AHEAD_INL
#else
#define TIMEMACHINE_PAIR_LOOK_AHEAD_INL
#endif

#include <numbers>

#include "sampler/finite/haplotype_survey_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

class PairLookAhead {
 public:
  PairLookAhead(const WideGuess& guess, HaplotypeStore& store, HaplotypeSurvey& survey)
      : guess_(guess), store_(store), survey_(survey) {}

  // Spoils the history's counts.
  double operator()(std::size_t history, Random& random) {
    const std::span<Slot> slots = store_.slots(history);
    const std::size_t size = slots.size();
    genes_.clear();
    for (std::size_t slot = 0; slot < size; ++slot)
      genes_.insert(genes_.end(), std::exchange(slots[slot].count, 1), slot);
    pairs_.resize(size * size);
    scales_.resize(size);
    firsts_.resize(size);
    double total = 0;
    for (std::size_t child = 0; child < size; ++child) {
      scales_[child] = std::numbers::ln2 *
                       survey_.run<false>(history, store_.row(history, child), guess_.epoch, unweighted_);
      firsts_[child] = store_.log_stationary(store_.row(history, child)) - scales_[child];
      for (std::size_t source = 0; source < size; ++source)
        pairs_[child * size + source] = survey_.sources[source].plain;
    }
    for (const std::uint32_t gene : genes_) total += scales_[gene];

    Weight product;
    for (int order = 0; order < orders; ++order) {
      // Reversing an order undoes much of its luck.
      order % 2 == 0 ? shuffle(random) : std::reverse(genes_.begin(), genes_.end());
      product.log_rest += firsts_[genes_.front()];
      multiply_guesses(size, product);
    }
    return total + product.log() / orders;
  }

 private:
  static constexpr int orders = 10;

  void shuffle(Random& random) {
    for (std::size_t placed = 1; placed < genes_.size(); ++placed)
      std::swap(genes_[placed], genes_[random.below(placed + 1)]);
  }

  HWY_INLINE void multiply_guesses(std::size_t size, Weight& product) const {
    for (std::size_t others = 1; others < genes_.size(); ++others) {
      const NodeValues* pair = &pairs_[genes_[others] * size];
      Nodes even(0);
      Nodes odd = others % 2 == 1 ? Nodes(pair[genes_[others - 1]]) : even;
      for (std::size_t i = 0; i + 1 < others; i += 2) {
        even = even + pair[genes_[i]];
        odd = odd + pair[genes_[i + 1]];
      }
      product.multiply(((even + odd) * guess_.weights[others - 1]).sum() + 1e-30);  // distant pairs underflow
    }
  }

  const WideGuess& guess_;
  HaplotypeStore& store_;
  HaplotypeSurvey& survey_;
  NodeWeights unweighted_{};
  std::vector<std::uint32_t> genes_;  // their slots
  std::vector<NodeValues> pairs_;     // [child][source]
  std::vector<double> scales_;        // [child]: the log of what its pairs are divided by
  std::vector<double> firsts_;        // [child]: its term if it comes first
};

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
