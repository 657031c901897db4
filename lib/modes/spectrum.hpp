// The sum over m and n of one degree's modes on an eccentric orbit.
//
// Each pair of modes is met once, as its member of positive frequency, so m runs from ℓ down to −ℓ.
// A row is all n of one m. It starts at the top of the orbit's instantaneous frequencies, where its
// peak lies, and goes both ways until its tails are negligible. Rows fall with m, and end likewise.
#pragma once

#include "modes/orbit_solver.hpp"

namespace emri {

/// The relative tail at which sums over an eccentric orbit end, unless the user gives another.
inline constexpr double default_eccentric_tolerance = 1e-11;

/// What is known of a degree, from m = ℓ down to some order.
template <class R>
struct Spectrum {
  FluxSet<R> sum;
  FluxSet<R> size;       // the sum of the modes' magnitudes
  FluxSet<R> tail;       // of the rows, in n; an estimate, as the next two are
  FluxSet<R> error;      // of the modes
  FluxSet<R> last_rows;  // the size of the last two, which stands for all that follow
  int next_order = 0;
  /// The highest m whose row still mattered at ω = 0. The row −m is its other half.
  int open_order = 0;
  bool quiet = false;              // The last two rows did not matter.
  std::vector<Harmonic<R>> modes;  // if kept; with m ≥ 0

  [[nodiscard]] bool is_complete(int l) const {
    return next_order < -l || (quiet && (open_order == 0 || next_order < -open_order));
  }
  /// Adds the rows that come next.
  void append(const Spectrum& rows);
};

template <class R>
struct SpectrumRequest {
  OrbitShape<R> orbit;
  int bits = 0;  // to be correct, at many digits
  int l = 0;
  int first_order = 0;  // The rows from here down to last_order, unless they are complete before.
  int last_order = 0;
  int open_order = 0;
  /// A row's tails may each be `aliasing` of the scale, too. With no scale, a part of the sizes so
  /// far serves as one.
  ErrorTolerance<R> allowance;
  bool keep = false;
};

template <class R>
Spectrum<R> sum_rows(const SpectrumRequest<R>& request, Simd simd);

/// The allowance for a whole sum that is to be right to `tolerance` of `scale`. `roundoff` is that
/// of the results.
template <class R>
ErrorTolerance<R> allowance_for(const FluxSet<R>& scale, double tolerance, double roundoff) {
  constexpr double rows_that_matter = 2000;
  return {scale, tolerance / rows_that_matter, max(tolerance / 100, 0x1p19 * roundoff)};
}

/// A fit to the ratio of successive degrees, from the far field to the separatrix of a fast spin.
double expected_degree_ratio(const OrbitShape<double>& orbit);

/// The expected time of one row on one core, and its modes.
struct RowCost {
  double modes;
  double seconds;
};
RowCost cost_of_row(const OrbitShape<double>& orbit, int l, int bits);

}  // namespace emri
