#include "flux/solver.hpp"

#include <fmt/core.h>

#include "flux/finishing.hpp"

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
Mode<double> solve_again(long double a, long double r, int l, int m, Fixed fixed) {
  const auto mode = linearised_mode(a, r, l, static_cast<long double>(m), fixed);
  const double error = relative_error(mode, r);
  if (error <= mode_tolerance) return finished(mode, l, m, error, 1.0);
  return solve_precisely(BigFloat(to_double(a)), BigFloat(to_double(r)), l, m, fixed, 1.0);
}

}  // namespace

std::vector<Mode<double>> solve_modes(int l, Fixed fixed, std::span<const ModeRequest> requests,
                                      Simd simd) {
  std::vector<ScaledMode<Dual<double>>> scaled(requests.size());
  dispatch(simd, [&](auto width) { mode_kernel<width()>(l, fixed, requests, scaled); });
  std::vector<Mode<double>> modes;
  modes.reserve(requests.size());
  for (std::size_t i = 0; i < requests.size(); ++i) {
    const auto [a, r, m] = requests[i];
    const double error = relative_error(scaled[i], r);
    modes.push_back(error <= mode_tolerance ? finished(scaled[i], l, m, error, 1.0)
                                            : solve_again(a, r, l, m, fixed));
  }
  return modes;
}

Mode<BigFloat> solve_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                          int bits) {
  return solve_precisely(a, r, l, m, fixed, BigFloat(1.0, bits));
}

}  // namespace emri
