// The work that a sum over modes is expected to take: a count of its degrees, rows, lines and
// modes, times the price of a mode. Prices are in seconds of the reference processor of
// jobs/pace.hpp.
#pragma once

#include "orbit/shape.hpp"

namespace emri {

/// The ratio of successive degrees of the flux, by the angular velocity at the periastron.
double degree_ratio_at(double omega);
double expected_degree_ratio(const OrbitShape<double>& orbit);
int expected_last_degree(const OrbitShape<double>& orbit, double tolerance);

/// How many e-folds the flux of one degree lies above a tolerance on the whole sum.
double efolds_of_degree(const OrbitShape<double>& orbit, int l, double tolerance);

/// The lines that a row has.
double expected_lines(double x, int l);
/// The modes that a line has for each e-fold through which it is followed.
double modes_per_efold(const OrbitShape<double>& orbit, int l);

/// Of sampling an orbit, before its first mode.
inline constexpr double orbit_seconds = 9e-5;
/// `bits` is zero in double.
double mode_seconds(const OrbitShape<double>& orbit, int l, int bits);
double circle_mode_seconds(int l, int bits, bool certify);

struct DegreeCost {
  double rows;
  double row_modes;
  double row_seconds;

  [[nodiscard]] double seconds() const { return orbit_seconds + rows * row_seconds; }
};
DegreeCost cost_of_degree(const OrbitShape<double>& orbit, int l, double efolds, int bits);

}  // namespace emri
