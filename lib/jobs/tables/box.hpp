// One table for all the sources in a box of parameters, such as the prior of a sampler.
#pragma once

#include "detector/model.hpp"
#include "jobs/job.hpp"

namespace emri {

/// Sources of one kind, in the library's terms: x₀ is not negative. They are eccentric if `e0`
/// reaches above 0, and inclined if `x0` reaches below 1. An interval may be a single value.
struct SourceBox {
  Interval<double> spins;
  Interval<double> r0;
  Interval<double> e0;
  Interval<double> x0;
  Interval<double> final_gaps;
};

/// Whether every source in the box would start inside its final gap.
bool has_plunged(const SourceBox& box);

/// The table of a box is known, and so is its cost, once the paths from its corners are surveyed.
class BoxTable {
 public:
  BoxTable(const SourceBox& box, int lmax, int flux_lmax);

  /// Before the survey, this is a guess on the low side.
  [[nodiscard]] Cost cost() const;
  void survey(Scheduler& scheduler);
  [[nodiscard]] Model<double> compute(Scheduler& scheduler) const;

 private:
  SourceBox box_;
  int lmax_;
  int flux_lmax_;
  TableCoordinates coordinates_;
};

}  // namespace emri
