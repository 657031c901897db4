// Modes (ℓ, m, n) of an eccentric orbit to a promised accuracy. Each is checked for aliasing and
// for rounding, and recomputed with more stations or more bits if it falls short.
#pragma once

#include <array>
#include <memory>

#include "modes/circle_solver.hpp"
#include "orbit/elements.hpp"

namespace emri {

/// What a pair of modes (m, n), (−m, −n) carries. With F its energy flux, those of angular momentum
/// and of radial action are mF/ω and nF/ω. The strain's power is |Z_inf/ω²|².
enum FluxKind : int {
  energy_inf,
  energy_hor,
  momentum_inf,
  momentum_hor,
  radial_action,
  strain_power
};
inline constexpr int flux_kind_count = 6;

template <class R>
using FluxSet = std::array<Dual<R>, flux_kind_count>;

template <class R>
void add_to(FluxSet<R>& sum, const FluxSet<R>& term) {
  for (int q = 0; q < flux_kind_count; ++q) sum[q] += term[q];
}

/// The larger of a ratio's two parts. Infinite for NaN, and zero where the numerator is.
template <class P>
double worst_ratio(const Dual<P>& x, const Dual<P>& y) {
  const auto ratio = [](const P& u, const P& v) { return u == 0 ? 0 : to_double(u / v); };
  const double value = ratio(x.value, y.value);
  const double slope = ratio(x.slope, y.slope);
  return value + slope < infinity ? max(value, slope) : infinity;
}

template <class R>
struct Harmonic {
  Mode<R> mode;  // Its error includes the cancellation of the integral, and may exceed 1.
  int n = 0;
  Dual<R> omega;
  FluxSet<R> radiated;
  FluxSet<R> error;  // absolute; an estimate
};

/// The mode (ℓ, −m, −n).
template <class R>
Harmonic<R> mirrored(Harmonic<R> harmonic) {
  harmonic.mode = mirrored(harmonic.mode);
  harmonic.n = -harmonic.n;
  harmonic.omega = -harmonic.omega;
  return harmonic;
}

/// The errors that a mode may bring into a sum, as parts of a scale for each quantity.
template <class R>
struct ErrorTolerance {
  FluxSet<R> scale;  // or zero, for the modes' own sizes
  double aliasing = 0;
  double rounding = 0;
  int first = energy_inf;  // Only the quantities from first to last count.
  int last = radial_action;
};

/// The modes of one degree on one orbit. R is double, or BigFloat for results of `bits` bits.
template <class R>
class OrbitSolver {
 public:
  OrbitSolver(const OrbitShape<R>& orbit, int l, int bits, Simd simd);
  OrbitSolver(const OrbitSolver&) = delete;
  OrbitSolver& operator=(const OrbitSolver&) = delete;
  ~OrbitSolver();

  [[nodiscard]] Resolution::Speeds speeds() const;
  [[nodiscard]] double frequency(int m, int n) const;

  /// `count` modes from n = first_n on, none of whose frequencies is negative.
  std::vector<Harmonic<R>> block(int m, int first_n, int count, const ErrorTolerance<R>& allowance);
  /// Any one mode, to the relative accuracy of solve_modes or solve_mode.
  Harmonic<R> single(int m, int n);

 private:
  class Levels;
  std::unique_ptr<Levels> levels_;
};

}  // namespace emri
