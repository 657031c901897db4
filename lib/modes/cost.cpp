// The constants of the counts were fitted to 2,000 timed degrees of random orbits, at tolerances
// from 1e-4 to 3e-11. A single degree is then right to a factor of two, and a table's many far
// better.
#include "modes/cost.hpp"

#include "modes/indices.hpp"
#include "orbit/circle.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

/// The periastron's frequency over the mean one grows as (1 − e)^(−3/2). Near the separatrix the
/// orbit also whirls there, for a time that grows as the logarithm of the gap.
double spectral_width(const OrbitShape<double>& orbit) {
  constexpr double whirl_per_efold = 0.3;
  const double gap = orbit.p - separatrix(orbit.a, orbit.e, orbit.x);
  const double whirl = 1 + whirl_per_efold * log(1 + 2 * orbit.e * orbit.p / (3 * gap));
  return whirl * orbit.e / std::pow(1 - orbit.e, 1.5);
}

}  // namespace

/// The first factor is the far field's. The second brings it down to the fluxes at the separatrix
/// of a fast spin.
double degree_ratio_at(double omega) {
  const double v2 = std::cbrt(square(omega));
  return 1.85 * v2 / (1 + 0.7 * v2);
}

double expected_degree_ratio(const OrbitShape<double>& orbit) {
  return degree_ratio_at(orbital_frequency(orbit.a * orbit.x, orbit.p / (1 + orbit.e)).value);
}

int expected_last_degree(const OrbitShape<double>& orbit, double tolerance) {
  // A sum goes on until its tail can be judged, and its derivative falls more slowly than it does.
  constexpr int spare_degrees = 5;
  constexpr double for_derivatives = 1.1;
  const double steps = log(tolerance) / log(expected_degree_ratio(orbit));
  return static_cast<int>(min(max_degree, spare_degrees + for_derivatives * steps));
}

double efolds_of_degree(const OrbitShape<double>& orbit, int l, double tolerance) {
  return max(1, (l - lowest_degree) * log(expected_degree_ratio(orbit)) - log(tolerance));
}

/// Wigner's d falls off beyond a width of about √ℓ sin I.
double expected_lines(double x, int l) {
  constexpr double least_lines = 3;
  constexpr double widths = 6;
  return x < 1 ? min(2 * l + 1, least_lines + widths * sqrt(l * (1 - x * x))) : 1;
}

double modes_per_efold(const OrbitShape<double>& orbit, int l) {
  constexpr double when_narrow = 0.86;
  constexpr double per_width = 0.28;
  return when_narrow + per_width * spectral_width(orbit) * sqrt(l);
}

double mode_seconds(const OrbitShape<double>& orbit, int l, int bits) {
  constexpr double series_seconds = 3e-6;  // of the solutions at the two boundaries
  constexpr double degree_seconds = 1.2e-7;
  constexpr double point_seconds = 6e-8;
  // MPFR against one lane of a vector, at 53 bits, and the power of the bits by which that grows.
  constexpr double slowdown = 3000;
  constexpr double growth = 0.7;
  const double digits = bits > 0 ? bits / 53.0 : 1;
  const double width = spectral_width(orbit);
  const double points = (10 + 0.3 * l + width * (10 + l)) * digits;
  return (series_seconds + l * degree_seconds + points * point_seconds) *
         (bits > 0 ? slowdown * std::pow(digits, growth) : 1);
}

double circle_mode_seconds(int l, int bits, bool certify) {
  constexpr double in_double = 3e-6;
  constexpr double degree_in_double = 4e-7;
  if (bits == 0) return in_double + l * degree_in_double;
  constexpr double at_100_digits = 0.03;
  constexpr double degree_at_100_digits = 5e-4;
  constexpr double growth = 1.4;  // the power of the bits: more terms, and dearer ones
  constexpr double proof_factor = 60;
  return (at_100_digits + l * degree_at_100_digits) * std::pow(bits / 350.0, growth) *
         (certify ? proof_factor : 1);
}

DegreeCost cost_of_degree(const OrbitShape<double>& orbit, int l, double efolds, int bits) {
  // Rows go in pairs, from the top down to a pair that is quiet. An inclination adds some above.
  constexpr double rows_per_efold = 0.2;
  const double least_rows = orbit.has_polar_motion() ? 6 : 3;
  const bool is_eccentric = orbit.has_radial_motion();
  const double rows = min(is_eccentric ? 2 * l + 4 : l + 1, least_rows + rows_per_efold * efolds);
  // A line costs a vector of modes, even if it has only one.
  constexpr double least_modes = 3;
  const double modes = expected_lines(orbit.x, l) *
                       max(least_modes, is_eccentric ? efolds * modes_per_efold(orbit, l) : 0);
  return {rows, modes, modes * mode_seconds(orbit, l, bits)};
}

}  // namespace emri
