// The coordinates of a table of orbits that are not circles, and the scales of what it holds.
//
// With the gap δ = p − p_s(a, e, x) to the separatrix, each of these runs from −1 to 1:
//   x: ln δ, falling;   y: ln(1 + 4e/δ);   z: ln((1 + a)/(1 − a));   v: asinh((cos I − 0.83)/b).
// Near e = −δ/4 the apastron meets the separatrix, and y keeps that singularity away. As a → 1 the
// separatrix gets a kink at cos I = 0.83, where it leaves the horizon. That bend is about
// b = √(1 − a²)/a wide at the table's highest spin, and v halves the terms that it takes. Each of y
// and v runs across a band, which is either a whole range from zero or a thin tube around one
// source's path. A table that lacks a motion has no band for it.
//
// An amplitude swings from dip to dip of the spectrum about evenly in √e. So over a whole range of
// e, the amplitudes have √(1 + 4e/δ) for their y, which halves their terms. They are odd in the
// tilt tan(I/2) as well as even, so that is their v.
#pragma once

#include <cmath>
#include <vector>

#include "numeric/interpolation/chebyshev_point.hpp"
#include "tables/circle_grid.hpp"
#include "tables/curve.hpp"

namespace emri {

/// How far in y and v a series still holds.
inline constexpr double most_excursion = 1.05;

inline constexpr double corner_gap = 1;

enum class Tabulated { motion, amplitudes };

/// The eccentricities or the tilts that a table covers at each gap.
struct Band {
  /// A series in x for the logarithm of the tube's centre c, or none for c = 0. The edges are
  /// c(1 ∓ spread), or for e c(1 ∓ spread × (1 − c)), with `headroom` added to the upper one.
  std::vector<double> centre;
  double spread = 0;
  double headroom = 0;
  /// A whole range may leave out its corner: its upper edge then falls by this much towards the
  /// separatrix, half of it by a gap of `corner_gap`.
  double corner = 0;

  [[nodiscard]] bool exists() const { return headroom > 0; }
  [[nodiscard]] bool is_tube() const { return !centre.empty(); }
};

/// x, y, z and v.
using TablePoint = std::array<double, 4>;

struct TableCoordinates {
  Interval<double> spins;     // may be a single spin
  Interval<double> log_gaps;  // of w = ln δ
  OffCircle<Band> bands;
  /// Inside this gap, where a source spends little time, errors may grow as 1/δ.
  double soft_gap = 0;

  /// Whether it was made for one source.
  [[nodiscard]] bool is_tube() const { return bands[0].is_tube() || bands[1].is_tube(); }
  /// The tube of an inclined source is so thin that all is nearly linear across it.
  [[nodiscard]] bool is_thin() const { return bands[tilt_shape].is_tube(); }
  [[nodiscard]] bool has_spins() const { return spins.low < spins.high; }
  [[nodiscard]] double spin_width() const { return spin_range().high - spin_range().low; }
  [[nodiscard]] std::vector<ShapeAxis> shapes() const {
    std::vector<ShapeAxis> present;
    for (const ShapeAxis shape : {e_shape, tilt_shape}) {
      if (bands[shape].exists()) present.push_back(shape);
    }
    return present;
  }

  template <class T>
  [[nodiscard]] T x_of(const T& w) const {
    return -log_gaps.to_unit(w);
  }
  template <class T>
  [[nodiscard]] T z_of(const T& a) const {
    return has_spins() ? spin_range().to_unit(spin_coordinate(a)) : T(0.0);
  }

  template <class T>
  [[nodiscard]] Interval<T> edges(ShapeAxis shape, const T& x) const {
    const Band& band = bands[shape];
    if (band.corner > 0) {
      const auto nearness = [](const auto& w) { return corner_gap / (corner_gap + exp(w)); };
      return {T(0.0), band.headroom - band.corner * (nearness(log_gaps.from_unit(T(-x))) -
                                                     nearness(log_gaps.high))};
    }
    if (!band.is_tube()) return {T(0.0), T(band.headroom)};
    const T c = exp(ChebyshevPoint<T>(x, band.centre.size())(band.centre));
    const T half_width = band.spread * (shape == e_shape ? c * (1 - c) : c);
    return {c - half_width, c + half_width + band.headroom};
  }

  /// What y or v is linear in.
  template <class T, class U>
  [[nodiscard]] T stretched(ShapeAxis shape, const T& value, const U& gap, Tabulated what) const {
    if (shape == e_shape)
      return takes_root(what) ? sqrt(1 + 4 * value / gap) : log(1 + 4 * value / gap);
    if (!takes_cosine(what)) return value;
    const T s = (bend_cosine - cosine_of(value)) / bend_width();
    return log(s + sqrt(1 + s * s));
  }

  /// The range of `stretched` across the band.
  template <class T>
  [[nodiscard]] Interval<T> range(ShapeAxis shape, const T& x, const T& gap, Tabulated what) const {
    Interval<T> edge = edges(shape, x);
    // A grid's first nodes are at v = 1, and the equator has the deepest orbits.
    if (shape == tilt_shape && takes_cosine(what)) std::swap(edge.low, edge.high);
    return {stretched(shape, edge.low, gap, what), stretched(shape, edge.high, gap, what)};
  }

  struct Orbit {
    double a;
    double gap;
    OffCircle<double> off;
  };
  [[nodiscard]] Orbit orbit_at(const TablePoint& point, Tabulated what = Tabulated::motion) const {
    const auto [x, y, z, v] = point;
    Orbit orbit{has_spins() ? spin_at(spin_range().from_unit(z)) : spins.low,
                exp(log_gaps.from_unit(-x)),
                {}};
    if (bands[e_shape].exists()) {
      const double s = range(e_shape, x, orbit.gap, what).from_unit(y);
      orbit.off[e_shape] = orbit.gap / 4 * (takes_root(what) ? (s - 1) * (s + 1) : std::expm1(s));
    }
    if (bands[tilt_shape].exists()) {
      const double s = range(tilt_shape, x, orbit.gap, what).from_unit(v);
      orbit.off[tilt_shape] =
          takes_cosine(what) ? tilt_of(min(bend_cosine - bend_width() * std::sinh(s), 1)) : s;
    }
    return orbit;
  }

 private:
  static constexpr double bend_cosine = 0.83;
  /// A slow or a retrograde spin has no bend, and its v is nearly linear.
  [[nodiscard]] double bend_width() const {
    const double a = max(spins.high, 0.2);
    return sqrt(1 - a * a) / a;
  }
  [[nodiscard]] bool takes_root(Tabulated what) const {
    return what == Tabulated::amplitudes && !bands[e_shape].is_tube();
  }
  [[nodiscard]] bool takes_cosine(Tabulated what) const {
    return what == Tabulated::motion && !bands[tilt_shape].is_tube();
  }
  [[nodiscard]] Interval<double> spin_range() const {
    return {spin_coordinate(spins.low), spin_coordinate(spins.high)};
  }
};

/// An inspiral lowers x by less than this, so a stored table reaches that far beyond the sources
/// that it serves.
inline constexpr double inclination_margin = 0.08;

inline double least_first_cosine(const TableCoordinates& coordinates) {
  const double x = cosine_of(coordinates.bands[tilt_shape].headroom) + inclination_margin;
  return std::round(x * 1e12) / 1e12;
}

/// The rough sizes of the tabulated quantities. A table holds each over its size, which is of order
/// one everywhere and has lost its poles at the separatrix.
template <class T>
class Scales {
 public:
  /// Towards the pole the spin hardly moves the separatrix from p = 6.
  Scales(const T& isco, const T& gap, const OffCircle<T>& off)
      : gap_(gap),
        far_gap_(gap + 4 * off[e_shape]),
        p_(primal(off[tilt_shape]) > 0 ? 6 + (isco - 6) * cosine_of(off[tilt_shape]) + gap
                                       : isco + gap),
        root_(sqrt(p_)),
        e_(off[e_shape]) {}

  /// Of any σ-derivative, over that of its quantity.
  [[nodiscard]] T slope() const { return 1 / (gap_ * root_); }
  [[nodiscard]] T frequency(Angle angle) const {
    return angle == r_angle ? dwelling() * sqrt(far_gap_) / square(p_) : dwelling() / (p_ * root_);
  }
  /// Of G_δ = −(dδ/dt)/q.
  [[nodiscard]] T gap_rate(double soft_gap) const {
    return 8 * dwelling() * (gap_ + soft_gap) / square(gap_ * p_);
  }
  /// The size of G_δ over that of the rate of ln e or of ln(tilt).
  [[nodiscard]] const T& length(ShapeAxis shape) const { return shape == e_shape ? far_gap_ : p_; }
  /// Of A = Z_inf/ω². For n ≠ 0 it has a further factor e, and for k ≠ 0 one of the tilt.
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
