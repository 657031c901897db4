// What is reported of one orbit, and the error of each number. Errors here are relative, and leave
// out the rounding for print. docs/accuracy.md says which are proven.
#pragma once

#include "modes/sum.hpp"
#include "orbit/elements.hpp"

namespace emri {

/// The bits that an orbit's elements have beyond those of its fluxes.
inline constexpr int spare_bits = 128;

/// A point's eight fluxes: its sums, or those of its one mode.
template <class R>
struct PointSummary {
  FluxSet<R> sum;
  int lmax = 0;
  double tail = no_value;
  double error = no_value;
  double left_out = no_value;  // the largest tail over its own sum, with a margin
};

template <class R>
PointSummary<R> summary_of(const PointFlux<R>& point, Fixed fixed);

/// One mode, with an error that covers its amplitudes, eight fluxes, frequency and eigenvalue.
template <class R>
struct ModeSummary {
  Mode<R> mode;
  Dual<R> omega;
  FluxSet<R> fluxes;
  double error;
};

/// The modes that were kept, by ℓ, m, k and n.
template <class R>
std::vector<ModeSummary<R>> kept_modes(const PointFlux<R>& point, Fixed fixed);

template <class R>
struct OrbitSummary {
  OrbitElements<R> elements;  // with more bits than `unit`, at many digits
  double error;               // of the separatrix, the frequencies, E and J
};

template <class R>
OrbitSummary<R> orbit_summary(const PointFlux<R>& point, Fixed fixed, const R& unit);

/// The factor by which a point's errors are too large for `digits` digits, of its whole sum if
/// `whole`. The modes of any sum but a circle's do not count: they are only as good as it needs.
double shortfall(const PointFlux<BigFloat>& point, Fixed fixed, int digits, bool whole);

/// How many leading digits a relative error leaves right, to within a unit in the last of them.
inline double digits_within(double error) {
  return error < 1 ? max(0, std::floor(-std::log10(2 * error))) : 0;
}

}  // namespace emri
