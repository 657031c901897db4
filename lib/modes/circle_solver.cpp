#include "modes/circle_solver.hpp"

#include <fmt/core.h>

#include "modes/circle_kernel.hpp"
#include "modes/conditioning.hpp"
#include "modes/finishing.hpp"

namespace emri {
namespace {

// Against 127-bit results, an amplitude's error reaches 12 times the solver's own measure of it,
// and a flux has twice that.
constexpr double safety = 48;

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

/// Whether a mode with this error will do for double. The σ-derivative of F/Ω, the flux of angular
/// momentum, cancels further. It gets ten times the tolerance, which spares most repeats.
template <class R>
bool will_do(const ScaledMode<Dual<R>>& mode, double error, const R& a, const R& r, Fixed fixed) {
  const Dual<R> omega = orbital_frequency(a, r);
  double loss = 1;
  for (const Dual<R>& flux : {mode.inf.flux, mode.hor.flux}) {
    const R drag = fixed == Fixed::radius ? flux.value * omega.slope / omega.value : 0;
    loss = max(loss, to_double(abs(drag / (flux.slope - drag))) / 10);
  }
  return error * loss <= mode_tolerance;
}

/// Guess a precision, verify, and retry with the bits that were seen to cancel.
template <class R>
Mode<R> solve_precisely(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                        const R& unit) {
  const double tolerance = max(to_double(roundoff_of(unit)), 1e-300);
  int bits = bits_of(unit) + guard_bits;
  for (int attempt = 0; attempt < 5 && bits <= BigFloat::max_bits; ++attempt) {
    const BigFloat radius(r, bits);
    const auto mode = linearised_mode(BigFloat(a, bits), radius, l, BigFloat(m, bits), fixed);
    const double error = relative_error(mode, radius);
    if (error <= tolerance) return finished(mode, l, m, error, unit);
    bits += guard_bits + (error < 1 ? static_cast<int>(std::log2(error / tolerance)) : bits / 2);
  }
  throw Inaccurate(fmt::format("The mode a = {}, r = {}, l = {}, m = {} did not converge.",
                               to_double(a), to_double(r), l, m));
}

/// Most modes that miss their tolerance miss it narrowly, and long double is far cheaper than MPFR.
Mode<double> solve_wider(long double a, long double r, int l, int m, Fixed fixed) {
  const auto mode = linearised_mode(a, r, l, static_cast<long double>(m), fixed);
  const double error = relative_error(mode, r);
  if (will_do(mode, error, a, r, fixed)) return finished(mode, l, m, error, 1.0);
  return solve_precisely(BigFloat(to_double(a)), BigFloat(to_double(r)), l, m, fixed, 1.0);
}

std::vector<ScaledMode<Dual<double>>> in_lanes(int l, Fixed fixed,
                                               std::span<const ModeRequest> requests, Simd simd) {
  std::vector<ScaledMode<Dual<double>>> scaled(requests.size());
  dispatch(simd, [&](auto width) { mode_kernel<width()>(l, fixed, requests, scaled); });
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
    if (will_do(scaled[i], error, at.a, at.r, fixed)) {
      modes.push_back(finished(scaled[i], l, at.m, error, 1.0));
      continue;
    }
    Mode<double>& mode = modes.emplace_back(solve_wider(at.a, at.r, l, at.m, fixed));
    if (error <= narrow_miss) {
      mode.error += 2 * error / far_places;
      for (const OrbitShape<double>& orbit : neighbours_of({at.a, at.r, 0}, far_places)) {
        neighbours.push_back({orbit.a, orbit.p, at.m});
        owners.push_back(i);
      }
    } else {
      mode.error += input_error({at.a, at.r, 0}, 1, [&](const OrbitShape<double>& orbit) {
        return relative_change(mode, solve_wider(orbit.a, orbit.p, l, at.m, fixed));
      });
    }
  }
  const std::vector<ScaledMode<Dual<double>>> moved = in_lanes(l, fixed, neighbours, simd);
  for (std::size_t k = 0; k < moved.size(); ++k) {
    Mode<double>& mode = modes[owners[k]];
    mode.error += relative_change(mode, finished(moved[k], l, mode.m, 0, 1.0)) / far_places;
  }
  return modes;
}

Mode<BigFloat> solve_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                          int bits) {
  return solve_precisely(a, r, l, m, fixed, BigFloat(1.0, bits));
}

}  // namespace emri
