// Grows and rearranges a genealogy whose target is the coalescent's density times a power of the likelihood.
#pragma once

#include <optional>

#include "base/random.hpp"
#include "sampler/sequence/parsimony.hpp"
#include "sampler/sequence/pruning.hpp"

namespace timemachine {

class Grafter {
 public:
  Grafter(const Tips& tips, const Substitution& model);

  // The tree must outlive the calls below.
  void turn_to(TimedTree& tree, double power);

  // Joins the next gene, and returns the log of the importance weight.
  double add_gene(std::size_t tries, Random& random);

  // These two leave the target as it is. The first moves a random subtree, and the second scales all times.
  void regraft(Random& random);
  void stretch(Random& random);

 private:
  struct Place {
    int foot = 0;
    double time = 0;
    double log_gain = 0;
    double log_weight = 0;
    double weight_so_far = 0;
  };

  // The part of an edge that lies above the subtree, on the scale of `survival`.
  struct Reach {
    double low = 0;
    double high = 0;
    double density = 0;
    double mass_before = 0;
  };

  double survival(double time) const { return 1 / (1 + crowding_ * time); }
  double weigh_edges(int subtree, const std::vector<Parsimony::Edge>& edges);
  void try_place(int subtree, Place place, const Reach& reach);
  double try_places(int subtree, std::optional<Place> current, std::size_t tries, Random& random);
  double graft(int subtree, std::optional<Place> current, std::size_t tries, Random& random);
  void edge_changed(int node);

  Pruning pruning_;
  Parsimony parsimony_;
  SiteKernels kernels_ = site_kernels();
  double step_chance_;  // roughly the factor that a needless mutation costs
  TimedTree* tree_ = nullptr;
  double power_ = -1;
  double crowding_ = 0;
  std::array<double, 16> by_extra_steps_{};
  std::vector<Reach> reaches_;  // [edge]
  std::vector<Place> places_;
  std::vector<double> old_times_;
};

}  // namespace timemachine
