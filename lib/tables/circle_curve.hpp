// A table of circles at one spin of each body. tables/curve.hpp describes what it offers. Only the
// flux and the amplitudes are interpolated, so it has as many digits as its table, and T may be
// wider than that.
#pragma once

#include <span>

#include "numeric/arithmetic/tangent.hpp"
#include "numeric/interpolation/chebyshev_point.hpp"
#include "tables/circle_table.hpp"

namespace emri {

template <class T>
class CircleCurve {
  using P = Primal<T>;
  using Narrow = decltype(narrowed(std::declval<T>(), 0));  // depends on a, σ and the position in r

 public:
  template <class R>
  CircleCurve(const CircleTable<R>& table, const T& a, const T& sigma,
              std::span<const ModeIndex> modes)
      : a_(a), sigma_(sigma), isco_(isco_radius(a)), map_(a, table.domain.r_max) {
    const ChebyshevPoint<Narrow> at(spin_position(table.domain, narrowed(a, 0)),
                                    table.domain.spin_nodes);
    const Narrow small = narrowed(sigma, 1);
    const Narrow zero(like(primal(a), 0));  // gives a single spin's terms a precision
    const auto at_spin = [&](const Matrix<R>& surface, int k) { return zero + at(surface[k]); };
    flux_.reserve(table.flux[0].size());
    for (int k = 0; k < std::ssize(table.flux[0]); ++k) {
      flux_.push_back({at_spin(table.flux[0], k), at_spin(table.flux[1], k)});
    }
    for (const ModeIndex& mode : modes) {
      const Matrix<R>* parts = &table.amplitudes[4 * mode_index(mode.l, mode.m)];
      degrees_.push_back(mode.l);
      std::vector<Complex<Narrow>>& series = amplitudes_.emplace_back();
      series.reserve(parts[0].size());
      for (int k = 0; k < std::ssize(parts[0]); ++k) {
        series.push_back({at_spin(parts[0], k) + small * at_spin(parts[1], k),
                          at_spin(parts[2], k) + small * at_spin(parts[3], k)});
      }
    }
  }

  [[nodiscard]] static std::array<ShapeAxis, 0> shapes() { return {}; }
  [[nodiscard]] const T& separatrix_at(const OffCircle<T>& /*off*/) const { return isco_; }
  [[nodiscard]] static double guess(double /*w*/, ShapeAxis /*shape*/) { return 0; }
  [[nodiscard]] static double farthest_excursion() { return 0; }
  /// E' vanishes at the ISCO, so near it the rates themselves carry rounding.
  [[nodiscard]] double tolerance(const P& w) const {
    return interpolation_tolerance(w) +
           16 * to_double(roundoff_of(w) * square(primal(isco_)) / exp(w));
  }
  /// A circle's end is a radius, and so stays put when the spin moves the ISCO.
  [[nodiscard]] T end_of(const P& r_end, const P& /*w_end*/) const { return log(r_end - isco_); }

  /// F⁰ + σF¹.
  [[nodiscard]] Dual<T> flux(const T& r) const {
    const T x = map_.position(r);
    const Dual<Narrow> F = ChebyshevPoint<Narrow>(narrowed(x, 2), flux_.size())(flux_);
    return Dual<T>(wide(F.value, x), wide(F.slope, x)) / power(r, 5);
  }

  struct Slice {
    T of_time;

    [[nodiscard]] static double excursion(const OffCircle<T>& /*off*/) { return 0; }
    [[nodiscard]] Slopes<T> operator()(const OffCircle<T>& off) const { return {off, of_time}; }
  };

  /// dr/dt = −q(G⁰ + σG¹), with G = F/E'.
  [[nodiscard]] Slice slice(const P& w) const {
    const P gap = exp(w);
    const T r = isco_ + gap;
    return {gap / at_spin(flux(r) / energy_gradient(a_, r), sigma_)};
  }

  [[nodiscard]] Rotations<T> rotations(std::span<const PathPoint<T>> points) const {
    Rotations<T> found;
    found[phi_angle].frequency.reserve(points.size());
    found[phi_angle].chirp.reserve(points.size());
    for (const PathPoint<T>& point : points) {
      const Dual<T> omega =
          at_spin(orbital_frequency(a_, Dual<T>(isco_ + point.gap, point.gap)), sigma_);
      found[phi_angle].frequency.push_back(omega.value);
      found[phi_angle].chirp.push_back(omega.slope);
    }
    return found;
  }

  [[nodiscard]] Matrix<Complex<T>> amplitudes(std::span<const PathPoint<T>> points) const {
    Matrix<Complex<T>> found(points.size());
    std::vector<T> scales(std::ranges::max(degrees_) + 1);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const T r = isco_ + points[i].gap;
      const T x = map_.position(r);
      const ChebyshevPoint<Narrow> at(narrowed(x, 2), flux_.size());
      scales[1] = 1 / sqrt(r);
      for (std::size_t l = 2; l < scales.size(); ++l) scales[l] = scales[l - 1] * scales[1];
      found[i].reserve(amplitudes_.size());
      for (std::size_t mode = 0; mode < amplitudes_.size(); ++mode) {
        const Complex<Narrow> A = at(amplitudes_[mode]);
        found[i].push_back(Complex<T>{wide(A.re, x), wide(A.im, x)} * scales[degrees_[mode]]);
      }
    }
    return found;
  }

 private:
  [[nodiscard]] T wide(const Narrow& y, const T& x) const { return widened(y, a_, sigma_, x); }

  T a_;
  T sigma_;
  T isco_;
  RadialMap<T> map_;
  std::vector<Dual<Narrow>> flux_;
  std::vector<int> degrees_;
  Matrix<Complex<Narrow>> amplitudes_;
};

template <class T, class R>
CircleCurve<T> curve_of(const CircleTable<R>& table, const T& a, const T& sigma,
                        std::span<const ModeIndex> modes = {}) {
  return {table, a, sigma, modes};
}

}  // namespace emri
