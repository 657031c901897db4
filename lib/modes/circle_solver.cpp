#include "modes/circle_solver.hpp"

#include <fmt/core.h>

#include "modes/circle_kernel.hpp"
#include "modes/conditioning.hpp"
#include "modes/finishing.hpp"
#include "modes/ladder.hpp"

namespace emri {
namespace {

// Against 127-bit results, an amplitude's error reaches 12 times the solver's own measure of it,
// and a flux has twice that.
constexpr double safety = 48;
// A σ-derivative loses a factor r of its digits (orbit/guide.hpp). Far out a sum is nearly all in
// its lowest degrees, so long double for those keeps thirteen digits in it.
constexpr double far_radius = 400;
constexpr int last_far_degree = 3;

/// The solver's measure is for values. A σ-derivative is a sum of terms of size r^(−3/2) times
/// the value or more, so it loses further digits where it is much smaller than that.
template <class R>
double relative_error(const ScaledMode<Dual<R>>& mode, const R& r) {
  const R natural = 1 / (r * sqrt(r));
  R loss(1.0);
  for (const ScaledRadiation<Dual<R>>* part : {&mode.inf, &mode.hor}) {
    const R of_z = natural * magnitude(part->z) / magnitude(slope_of(part->z));
    const R of_flux = natural * abs(part->flux.value / part->flux.slope);
    if (!(of_z < infinity && of_flux < infinity)) return infinity;
    loss = max(loss, max(of_z, of_flux));
  }
  // A lower limit keeps the estimate from vanishing where it is below the range of a double.
  return mode.error < 1 ? max(to_double(safety * loss * mode.error), 1e-305) : infinity;
}

/// A mode's error over what will do for double. The σ-derivative of F/Ω, the flux of angular
/// momentum, cancels further. It gets ten times the tolerance, which spares most repeats.
template <class R>
double miss_in_double(const ScaledMode<Dual<R>>& mode, double error, const R& a, const R& r,
                      Fixed fixed) {
  const Dual<R> omega = orbital_frequency(a, r);
  double loss = 1;
  for (const Dual<R>& flux : {mode.inf.flux, mode.hor.flux}) {
    const R drag = fixed == Fixed::radius ? R(flux.value * omega.slope / omega.value) : R(0.0);
    loss = max(loss, to_double(abs(drag / (flux.slope - drag))) / 10);
  }
  return error * loss / mode_tolerance;
}

/// A mode for results like `unit`, computed at the precision of `wider`.
template <class R, class P>
Attempt<Mode<R>> attempt_like(const OrbitShape<R>& orbit, const ModeIndex& index, const P& wider,
                              const R& unit) {
  const P a = at_precision(orbit.a, wider);
  const P r = at_precision(orbit.p, wider);
  const auto mode = linearised_mode(a, r, index.l, like(wider, index.m), orbit.fixed);
  const double error = relative_error(mode, r);
  if (!(error < 1)) return {{}, infinity, false};
  const double miss = std::is_same_v<P, long double>
                          ? miss_in_double(mode, error, a, r, orbit.fixed)
                          : error / max(to_double(roundoff_of(unit)), 1e-300);
  return {finished(mode, index, error, unit), miss, true};
}

/// For a mode that has this `miss` in double.
Mode<double> solve_wider(double a, double r, int l, int m, Fixed fixed, double miss) {
  const OrbitShape<double> orbit{a, r, 0, 1, fixed};
  const auto retry = [&](const auto& wider) { return attempt_like(orbit, {l, m}, wider, 1.0); };
  return climb(Attempt<Mode<double>>{{}, miss < infinity ? miss : infinity, true}, 1.0, retry,
               orbit, {l, m});
}

std::vector<ScaledMode<Dual<double>>> in_lanes(int l, Fixed fixed,
                                               std::span<const ModeRequest> requests, Simd simd) {
  std::vector<ScaledMode<Dual<double>>> scaled(requests.size());
  dispatch(simd, [&](auto width) { circle_kernel<width()>(l, fixed, requests, scaled); });
  return scaled;
}

}  // namespace

// The solver's measure in double covers the rounding of a and r, which acts as its own first
// roundings do. That in a wider type does not, so there the effect is measured on neighbouring
// orbits. After a narrow miss these can lie so far off that double, which is cheap, resolves it.
std::vector<Mode<double>> solve_modes(int l, Fixed fixed, std::span<const ModeRequest> requests,
                                      Simd simd) {
  constexpr double narrow_miss = 1e-7;
  constexpr double far_places = 0x1p20;
  const std::vector<ScaledMode<Dual<double>>> scaled = in_lanes(l, fixed, requests, simd);
  std::vector<Mode<double>> modes;
  modes.reserve(requests.size());
  std::vector<ModeRequest> neighbours;
  std::vector<std::size_t> owners;
  for (std::size_t i = 0; i < requests.size(); ++i) {
    const ModeRequest& at = requests[i];
    const double error = relative_error(scaled[i], at.r);
    double miss = miss_in_double(scaled[i], error, at.a, at.r, fixed);
    if (l <= last_far_degree) miss = max(miss, at.r / far_radius);
    if (miss <= 1) {
      modes.push_back(finished(scaled[i], {l, at.m}, error, 1.0));
      continue;
    }
    Mode<double>& mode = modes.emplace_back(solve_wider(at.a, at.r, l, at.m, fixed, miss));
    if (error <= narrow_miss) {
      mode.error += 2 * error / far_places;
      for (const OrbitShape<double>& orbit : neighbours_of({at.a, at.r, 0}, far_places)) {
        neighbours.push_back({orbit.a, orbit.p, at.m});
        owners.push_back(i);
      }
    } else {
      mode.error += input_error({at.a, at.r, 0}, 1, [&](const OrbitShape<double>& orbit) {
        return relative_change(mode, solve_wider(orbit.a, orbit.p, l, at.m, fixed, miss));
      });
    }
  }
  const std::vector<ScaledMode<Dual<double>>> moved = in_lanes(l, fixed, neighbours, simd);
  for (std::size_t k = 0; k < moved.size(); ++k) {
    Mode<double>& mode = modes[owners[k]];
    mode.error += relative_change(mode, finished(moved[k], mode.index, 0, 1.0)) / far_places;
  }
  return modes;
}

Mode<BigFloat> solve_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                          int bits) {
  const BigFloat unit(1.0, bits);
  const BigFloat first(1.0, bits + guard_bits);
  const auto attempt = [&](const BigFloat& wider) {
    return attempt_like<BigFloat>({a, r, {}, unit, fixed}, {l, m}, wider, unit);
  };
  return climb(attempt(first), first, attempt, {to_double(a), to_double(r)}, {l, m});
}

}  // namespace emri
