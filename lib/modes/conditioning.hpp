// What the rounding of an orbit's decimals to doubles does to its results. More bits inside the
// solver do not reduce this error, so it is counted apart. All of it is an estimate.
#pragma once

#include <algorithm>

#include "modes/mode.hpp"
#include "orbit/separatrix.hpp"
#include "orbit/shape.hpp"

namespace emri {

/// |x − y|/|x|. A value that has underflowed, or is undefined, has no error to state.
template <class R>
double relative_change(const R& x, const R& y) {
  return abs(x) > 0 && abs(y) > 0 ? to_double(abs((x - y) / x)) : 0;
}

template <class R>
double relative_change(const Dual<R>& x, const Dual<R>& y) {
  return max(relative_change(x.value, y.value), relative_change(x.slope, y.slope));
}

inline double relative_change(const Complex<double>& z, const Complex<double>& w) {
  const double size = std::hypot(z.re, z.im);
  return size > 0 ? std::hypot(z.re - w.re, z.im - w.im) / size : 0;
}

/// The largest among the amplitudes, the energy fluxes and their σ-derivatives.
inline double relative_change(const Mode<double>& x, const Mode<double>& y) {
  double worst = 0;
  for (const auto part : {&Mode<double>::inf, &Mode<double>::hor}) {
    worst = std::max({worst, relative_change(value_of((x.*part).z), value_of((y.*part).z)),
                      relative_change(slope_of((x.*part).z), slope_of((y.*part).z)),
                      relative_change((x.*part).flux, (y.*part).flux)});
  }
  return worst;
}

/// The orbits `places` units in the last place away in one of a, p, e and x, on the side away from
/// the light ring and the separatrix. A zero is exact, and has none; nor has x = 1.
inline std::vector<OrbitShape<double>> neighbours_of(const OrbitShape<double>& orbit,
                                                     double places) {
  std::vector<OrbitShape<double>> neighbours;
  for (const auto member : {&OrbitShape<double>::a, &OrbitShape<double>::p, &OrbitShape<double>::e,
                            &OrbitShape<double>::x}) {
    const double x = orbit.*member;
    const double towards =
        member == &OrbitShape<double>::e || member == &OrbitShape<double>::x ? 0 : infinity;
    if (member == &OrbitShape<double>::x && x == 1) continue;
    if (x != 0) neighbours.emplace_back(orbit).*member += places * (std::nextafter(x, towards) - x);
  }
  return neighbours;
}

/// Twice the error that half a unit in the last place of each of them leaves. `change_at` gives a
/// result's relative change at one of those neighbours.
template <class Change>
double input_error(const OrbitShape<double>& orbit, double places, Change change_at) {
  double sum = 0;
  for (const OrbitShape<double>& neighbour : neighbours_of(orbit, places))
    sum += change_at(neighbour) / places;
  // A result that changes so much is no longer linear in the input.
  return sum < 0.25 ? sum : infinity;
}

/// The relative change that the rounding makes to an orbit's distance from the separatrix, and to
/// its apastron.
inline double orbit_rounding(const OrbitShape<double>& orbit) {
  constexpr double step = 0x1p-20;
  const auto [a, p, e, x, fixed] = orbit;
  const double least = separatrix(a, e, x);
  double shift =
      abs(separatrix(a * (1 - step), e, x) - least) + abs(separatrix(a, e * (1 - step), x) - least);
  if (orbit.has_polar_motion()) shift += abs(separatrix(a, e, x * (1 - step)) - least);
  return roundoff_of(p) * ((p + shift / step) / (p - least) + e / (1 - e));
}

}  // namespace emri
