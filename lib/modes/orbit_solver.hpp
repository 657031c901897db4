// Modes of any orbit outside the separatrix, to a promised accuracy. Each is checked for aliasing,
// truncation and rounding, and recomputed with more points, terms or bits if it falls short.
#pragma once

#include <memory>
#include <vector>

#include "modes/mode.hpp"
#include "numeric/arithmetic/bigfloat.hpp"
#include "numeric/arithmetic/simd.hpp"
#include "orbit/resolution.hpp"

namespace emri {

/// Most modes of a sum are so faint that they need only a few digits, but each gets this many.
inline constexpr double coarsest_series_tolerance = 1e-5;

/// The modes of one degree on one orbit. R is double, or BigFloat for results of `bits` bits.
template <class R>
class OrbitSolver {
 public:
  OrbitSolver(const OrbitShape<R>& orbit, int l, int bits, Simd simd);
  OrbitSolver(const OrbitSolver&) = delete;
  OrbitSolver& operator=(const OrbitSolver&) = delete;
  ~OrbitSolver();

  [[nodiscard]] const Resolution& resolution() const;
  [[nodiscard]] double frequency(int m, int k, int n) const;

  /// The modes of one m and k for the n in a range. `series_tolerance` is that which the solver
  /// tries first, in double. It comes back as the one that would just have served, which is a good
  /// guess for a neighbouring block.
  std::vector<Contribution<R>> block(int m, int k, int first_n, int count,
                                     const ErrorTolerance<R>& tolerance, double& series_tolerance);

  /// Any one mode, to the relative accuracy of solve_modes or solve_mode.
  Contribution<R> single(int m, int k, int n);

 private:
  class Levels;
  std::unique_ptr<Levels> levels_;
};

}  // namespace emri
