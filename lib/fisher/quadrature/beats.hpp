// The product of two voices turns with their beat, and adds up only where that beat is slow.
#pragma once

#include <functional>

#include "fisher/quadrature/rows.hpp"

namespace emri {

/// The indices of the beat of two voices. One of negative frequency meets the conjugate of another,
/// so `sign` may be 1 as well as −1.
inline Voice beat_of(const Voice& one, const Voice& other, int sign) {
  return {one.m + sign * other.m, one.k + sign * other.k, one.n + sign * other.n};
}

/// The nodes at which a product counts, each with the part of it that does. Both are estimates.
using BeatParts = std::vector<std::pair<std::size_t, double>>;

class BeatFollower {
 public:
  BeatFollower(const Timeline<double>& timeline, const Phases<double>& phase_rate);

  /// `unknown` is told the time of each passage through zero, and gives the part of it that counts.
  [[nodiscard]] BeatParts operator()(const Voice& indices,
                                     const std::function<double(double)>& unknown) const;

 private:
  const Timeline<double>& timeline_;
  const Phases<double>& phase_rate_;
  std::vector<double> times_;
  std::vector<double> steps_;
};

/// An estimate of what the voices that are not kept take with them in their products with those
/// that are, which is of first order in their amplitudes. It is the most for any of `shares`, each
/// of which is [voice][node] and adds up to one.
double overlap_of(const Plan<double>& plan, const Phases<double>& phase_rate,
                  const Matrix<double>& shares, const std::vector<bool>& kept);

}  // namespace emri
