// The sum over m, k and n of one degree's modes.
//
// Each pair of modes is met once, as its member of positive frequency. A line is all n of one
// (m, k). It starts at the top of the orbit's instantaneous frequencies, where its peak lies, and
// goes both ways until its tails are negligible. A row is all lines of one winding number
// j = m + k, which plays the part that m has on the equator: tilting the orbit spreads the line
// m = j over the row as Wigner's d^ℓ_mj does. Rows fall as j goes down from ℓ, and far faster above
// ℓ. Where the orbit lacks an angle, the loop over its index has one term.
#pragma once

#include <vector>

#include "modes/orbit_solver.hpp"

namespace emri {

/// The relative tail at which sums end on orbits other than circles, unless the user gives another.
inline constexpr double default_orbit_tolerance = 1e-11;

/// What is known of a degree, from its top row down to some other.
template <class R>
struct Spectrum {
  FluxSet<R> sum;
  FluxSet<R> size;       // the sum of the modes' magnitudes
  FluxSet<R> tail;       // of the lines and within the rows; an estimate, as the next two are
  FluxSet<R> error;      // of the modes
  FluxSet<R> last_rows;  // the size of the last two, which stands for all that follow
  int next_row = 0;
  /// The highest row with a line that still mattered at ω = 0. The row −j is its other half.
  int open_row = 0;
  bool quiet = false;                  // The last two rows did not matter.
  bool exhausted = false;              // There are no more.
  std::vector<Contribution<R>> modes;  // if kept; each as the member that is_listed

  [[nodiscard]] bool is_complete() const {
    return exhausted || (quiet && (open_row == 0 || next_row < -open_row));
  }
  /// Adds the rows that come next.
  void append(const Spectrum& rows);
};

/// Below this row there are none.
int lowest_row(const OrbitShape<double>& orbit, int l);

template <class R>
struct SpectrumRequest {
  OrbitShape<R> orbit;
  int bits = 0;  // to be correct, at many digits
  int l = 0;
  /// The rows from here down to last_row, unless they are complete before. Those above ℓ come with
  /// the row ℓ.
  int first_row = 0;
  int last_row = 0;
  int open_row = 0;
  /// Each tail may be `cut` of the scale, too. With no scale, a part of the sizes so far serves.
  ErrorTolerance<R> tolerance;
  bool keep = false;
};

template <class R>
Spectrum<R> sum_rows(const SpectrumRequest<R>& request, Simd simd);

/// All rows of a degree.
Spectrum<double> sum_degree(const OrbitShape<double>& orbit, int l,
                            const ErrorTolerance<double>& tolerance, bool keep, Simd simd);

/// How many times as many tails a sum has as on the equator, of those that come near their limit.
inline double tail_multiplicity(const OrbitShape<double>& orbit) {
  return orbit.has_polar_motion() && orbit.has_radial_motion() ? 4 : 1;
}

/// The tolerance for each mode of a sum that is to be right to `tolerance` of `scale`. `roundoff`
/// is that of the results.
template <class R>
ErrorTolerance<R> mode_tolerance_for(const OrbitShape<R>& orbit, const FluxSet<R>& scale,
                                     double tolerance, double roundoff) {
  constexpr double tails_that_matter = 2000;
  return {scale, tolerance / (tails_that_matter * tail_multiplicity(rounded(orbit))),
          max(tolerance / 100, 0x1p19 * roundoff)};
}

}  // namespace emri
