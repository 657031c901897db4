// Smooth interpolants of the total flux F and of the amplitudes A = Z_inf/ω², each with its
// σ-derivative at fixed radius. They are Chebyshev series of r⁵F and r^(ℓ/2) A, which vary little.
#pragma once

#include "modes/indices.hpp"
#include "numeric/arithmetic/tangent.hpp"
#include "numeric/interpolation/chebyshev_point.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/circle_grid.hpp"

namespace emri {

template <class R>
struct PointFlux;

template <class R>
struct CircleTable {
  /// Coefficients of one real function: [radial term][spin term].
  using Surface = Matrix<R>;

  TableDomain<R> domain;
  int flux_lmax = 0;
  int amplitude_lmax = 0;
  std::vector<Surface> flux;        // F⁰, F¹
  std::vector<Surface> tail;        // a smooth estimate of what the cut in ℓ leaves out of those
  std::vector<Surface> amplitudes;  // for each mode Re A⁰, Re A¹, Im A⁰, Im A¹
  double tail_error = 0;            // relative to the flux, at the worst node; an estimate
  double flux_error = 0;            // of its interpolation, likewise
};

/// `points` are the table's nodes, with modes kept up to amplitude_lmax.
template <class R>
CircleTable<R> fit_table(const TableDomain<R>& domain, const std::vector<PointFlux<R>>& points,
                         int flux_lmax, int amplitude_lmax);

/// The last coefficients over the largest, in each direction: an estimate of the relative error.
struct InterpolationError {
  double radial = 0;
  double spin = 0;
};

/// Those errors over their tolerances: interpolation_tolerance for the flux, and two thirds as many
/// digits for the amplitudes. Both are at most 1 in a table that has converged.
template <class R>
InterpolationError excess_error(const CircleTable<R>& table);

/// The table with an error like its own truncation put into its last coefficients, and with its
/// tail added. How much a result moves with each shows how much it owes to interpolation, and to
/// the cut in ℓ.
template <class R>
CircleTable<R> coarsened(CircleTable<R> table);
template <class R>
CircleTable<R> with_tail(CircleTable<R> table);

/// The estimated tail of the flux sum over the flux, on one orbit.
double relative_tail(const CircleTable<double>& table, double a, double r);

/// The table that lies `part` of the way from one to another of the same shape.
template <class R>
CircleTable<R> blended(CircleTable<R> from, const CircleTable<R>& to, double part);

/// A table at one spin, as functions of r. T may be wider than R, or carry derivatives.
template <class T>
class CircleCurve {
  using Narrow = decltype(narrowed(std::declval<T>(), 0));  // depends on a, σ and the position in r

 public:
  /// Amplitudes are evaluated at the secondary spin σ, for degrees up to lmax.
  template <class R>
  CircleCurve(const CircleTable<R>& table, const T& a, const T& sigma, int lmax)
      : a_(a), sigma_(sigma), map_(a, table.domain.r_max), lmax_(lmax) {
    const ChebyshevPoint<Narrow> at(spin_position(table.domain, narrowed(a, 0)),
                                    table.domain.spin_nodes);
    const Narrow small = narrowed(sigma, 1);
    const Narrow zero(like(primal(a), 0));  // gives a single spin's terms a precision
    const auto at_spin = [&](const Matrix<R>& surface, int k) { return zero + at(surface[k]); };
    flux_.reserve(table.flux[0].size());
    for (int k = 0; k < std::ssize(table.flux[0]); ++k) {
      flux_.push_back({at_spin(table.flux[0], k), at_spin(table.flux[1], k)});
    }
    for (int mode = 0; lmax >= lowest_degree && mode < mode_count(lmax); ++mode) {
      const Matrix<R>* parts = &table.amplitudes[4 * mode];
      std::vector<Complex<Narrow>>& series = amplitudes_.emplace_back();
      series.reserve(parts[0].size());
      for (int k = 0; k < std::ssize(parts[0]); ++k) {
        series.push_back({at_spin(parts[0], k) + small * at_spin(parts[1], k),
                          at_spin(parts[2], k) + small * at_spin(parts[3], k)});
      }
    }
  }

  /// F⁰ + σF¹.
  [[nodiscard]] Dual<T> flux(const T& r) const {
    const T x = map_.position(r);
    const Dual<Narrow> F = ChebyshevPoint<Narrow>(narrowed(x, 2), flux_.size())(flux_);
    return Dual<T>(wide(F.value, x), wide(F.slope, x)) / power(r, 5);
  }

  /// A_ℓm, by ℓ and then m.
  [[nodiscard]] std::vector<Complex<T>> amplitudes(const T& r) const {
    const T x = map_.position(r);
    const ChebyshevPoint<Narrow> at(narrowed(x, 2), flux_.size());
    const T speed = 1 / sqrt(r);
    std::vector<Complex<T>> values;
    values.reserve(amplitudes_.size());
    T scale = speed;
    for (int l = lowest_degree; l <= lmax_; ++l) {
      scale = scale * speed;
      for (int m = 1; m <= l; ++m) {
        const Complex<Narrow> A = at(amplitudes_[values.size()]);
        values.push_back({wide(A.re, x) * scale, wide(A.im, x) * scale});
      }
    }
    return values;
  }

 private:
  [[nodiscard]] T wide(const Narrow& y, const T& x) const { return widened(y, a_, sigma_, x); }

  T a_;
  T sigma_;
  RadialMap<T> map_;
  int lmax_;
  std::vector<Dual<Narrow>> flux_;
  std::vector<std::vector<Complex<Narrow>>> amplitudes_;
};

}  // namespace emri
