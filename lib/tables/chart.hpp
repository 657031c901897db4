// The coordinates of a table of eccentric orbits, and the scales of what it holds.
//
// With the gap δ = p − p_s(a, e) to the separatrix, each of these runs from −1 to 1:
//   x: ln δ, falling;   y: ln(1 + 4e/δ), between two edges;   z: ln((1 + a)/(1 − a)).
// Near e = −δ/4 the apastron meets the separatrix, and y keeps that singularity away. The edges are
// either 0 and a largest eccentricity, or the walls of a thin tube around one source's path.
//
// An amplitude swings from dip to dip of the spectrum about evenly in √e. So over a whole range of
// e, the amplitudes have √(1 + 4e/δ) for their y, which halves their terms.
#pragma once

#include "numeric/interpolation/chebyshev_point.hpp"
#include "orbit/separatrix.hpp"
#include "tables/circle_grid.hpp"

namespace emri {

/// How far in y a series still holds.
inline constexpr double most_excursion = 1.05;

/// What is tabulated.
enum class Tabulated { motion, amplitudes };

struct TableCoordinates {
  Interval<double> spins;     // may be a single spin
  Interval<double> log_gaps;  // of w = ln δ
  /// A series in x for the logarithm of the tube's centre c, or none for c = 0. The edges are
  /// c ∓ spread × c(1 − c), with `headroom` added to the upper one.
  std::vector<double> centre;
  double spread = 0;
  double headroom = 0;
  /// Inside this gap, where a source spends little time, errors may grow as 1/δ.
  double soft_gap = 0;

  [[nodiscard]] bool is_tube() const { return !centre.empty(); }
  [[nodiscard]] bool has_spins() const { return spins.low < spins.high; }

  template <class T>
  [[nodiscard]] T x_of(const T& w) const {
    return -log_gaps.to_unit(w);
  }

  template <class T>
  [[nodiscard]] T z_of(const T& a) const {
    return has_spins() ? spin_range().to_unit(spin_coordinate(a)) : T(0.0);
  }

  template <class T>
  [[nodiscard]] Interval<T> edges(const T& x) const {
    if (!is_tube()) return {T(0.0), T(headroom)};
    const T c = exp(ChebyshevPoint<T>(x, centre.size())(centre));
    const T half_width = spread * c * (1 - c);
    return {c - half_width, c + half_width + headroom};
  }

  template <class T, class U>
  [[nodiscard]] T stretched(const T& e, const U& gap, Tabulated what = Tabulated::motion) const {
    return takes_root(what) ? sqrt(1 + 4 * e / gap) : log(1 + 4 * e / gap);
  }

  /// The range of `stretched`, over which y runs.
  template <class T>
  [[nodiscard]] Interval<T> y_range(const T& x, const T& gap,
                                    Tabulated what = Tabulated::motion) const {
    const Interval<T> e = edges(x);
    return {stretched(e.low, gap, what), stretched(e.high, gap, what)};
  }

  struct Point {
    double a;
    double gap;
    double e;
  };

  [[nodiscard]] Point point(double x, double y, double z,
                            Tabulated what = Tabulated::motion) const {
    const double gap = exp(log_gaps.from_unit(-x));
    const double s = y_range(x, gap, what).from_unit(y);
    return {has_spins() ? spin_at(spin_range().from_unit(z)) : spins.low, gap,
            gap / 4 * (takes_root(what) ? (s - 1) * (s + 1) : std::expm1(s))};
  }

 private:
  [[nodiscard]] bool takes_root(Tabulated what) const {
    return what == Tabulated::amplitudes && !is_tube();
  }
  [[nodiscard]] Interval<double> spin_range() const {
    return {spin_coordinate(spins.low), spin_coordinate(spins.high)};
  }
};

/// The rough sizes of the tabulated quantities. A table holds each over its size, which is of order
/// one everywhere and has lost its poles at the separatrix.
template <class T>
class Scales {
 public:
  Scales(const T& isco, const T& gap, const T& e)
      : gap_(gap), far_gap_(gap + 4 * e), p_(isco + gap), root_(sqrt(p_)), e_(e) {}

  /// Of any σ-derivative, over that of its quantity.
  [[nodiscard]] T slope() const { return 1 / (gap_ * root_); }
  [[nodiscard]] T azimuthal_frequency() const { return dwelling() / (p_ * root_); }
  [[nodiscard]] T radial_frequency() const { return dwelling() * sqrt(far_gap_) / square(p_); }
  /// Of G_δ = −(dδ/dt)/q. That of G_e/e is this over far_gap.
  [[nodiscard]] T gap_rate(double soft_gap) const {
    return 8 * dwelling() * (gap_ + soft_gap) / square(gap_ * p_);
  }
  [[nodiscard]] const T& far_gap() const { return far_gap_; }
  /// Of A = Z_inf/ω². For n ≠ 0 it has a further factor e.
  [[nodiscard]] T amplitude(double soft_gap) const { return (1 + soft_gap / gap_) / p_; }

 private:
  /// (1 − e²)^(3/2): most of an orbit's time is spent far out.
  [[nodiscard]] T dwelling() const {
    const T k = (1 - e_) * (1 + e_);
    return k * sqrt(k);
  }

  T gap_;
  T far_gap_;
  T p_;
  T root_;
  T e_;
};

}  // namespace emri
