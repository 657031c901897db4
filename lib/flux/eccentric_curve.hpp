// A table of eccentric orbits at one spin of each body, as functions of w = ln δ and e.
// T is double, or carries derivatives or differences.
#pragma once

#include "flux/eccentric_table.hpp"
#include "numeric/series_plane.hpp"

namespace emri {

template <class T>
class EccentricCurve {
  using Narrow = decltype(narrowed(std::declval<T>(), 0));  // depends on z, x and y
  using Plane = SeriesPlane<Narrow>;
  using Values = typename Plane::Values;

 public:
  /// `modes` are those of the table whose amplitudes are wanted.
  EccentricCurve(const EccentricTable& table, const T& a, const T& sigma,
                 const std::vector<const ModeSeries*>& modes = {})
      : chart_(table.chart),
        error_(table.errors.interpolation),
        sigma_(sigma),
        isco_(isco_radius(a)),
        z_(chart_.z_of(a)),
        modes_(modes),
        rate_terms_(table.rates.extent()),
        frequency_terms_(table.frequencies.extent()) {
    for (const ModeSeries* mode : modes) {
      const Degrees terms = mode->series.extent();
      for (int i = 0; i < 3; ++i) mode_terms_[i] = std::max(mode_terms_[i], terms[i]);
    }
    const auto basis = chebyshev_basis(
        narrowed(z_, 0), std::max({rate_terms_[2], frequency_terms_[2], mode_terms_[2]}));
    rates_ = Plane(table.rates, basis);
    frequencies_ = Plane(table.frequencies, basis);
    amplitudes_.reserve(modes.size());
    for (const ModeSeries* mode : modes) amplitudes_.emplace_back(mode->series, basis);
  }

  [[nodiscard]] const Chart& chart() const { return chart_; }
  /// Of the rates, as in TableErrors.
  [[nodiscard]] double error() const { return error_; }

  /// How the inspiral runs at one gap, for any e.
  class Slice {
   public:
    /// d ln e/dw, and −q dt/dw in units of M.
    struct Slopes {
      T of_log_e;
      T of_time;
    };

    Slice(const EccentricCurve& curve, double w)
        : curve_(curve),
          gap_(exp(w)),
          y_(curve.chart_.y_range(curve.chart_.x_of(w), gap_)),
          series_(curve.rates_.at_x(chebyshev_basis(curve.chart_.x_of(w), curve.rate_terms_[0]),
                                    curve.rate_terms_[1])) {}

    /// Between −1 and 1 inside the table.
    [[nodiscard]] T y_of(const T& e) const { return y_.to_unit(Chart::stretched(e, gap_)); }

    /// A trial far outside the table gets the rates of its edge.
    [[nodiscard]] Slopes operator()(const T& e) const {
      const double limit = curve_.chart_.is_tube() ? 4 : 1.05;
      T y = y_of(e);
      if (!(magnitude(y) <= limit)) y = T(primal(y) < 0 ? -limit : limit);
      const ChebyshevPoint<Narrow> at(narrowed(y, 2), series_[0].size());
      const Sizes<T> sizes(curve_.isco_, T(gap_), e);
      const auto [of_gap, of_e] = curve_.pair_of(
          {at(series_[0]), at(series_[1]), at(series_[2]), at(series_[3])}, sizes, T(0.0), y);
      return {gap_ * of_e / (of_gap * sizes.far_gap()),
              gap_ / (of_gap * sizes.gap_rate(curve_.chart_.soft_gap))};
    }

   private:
    const EccentricCurve& curve_;
    double gap_;
    Interval<double> y_;
    std::array<std::vector<Narrow>, 4> series_;
  };

  /// Ω_φ and Ω_r.
  [[nodiscard]] std::pair<T, T> frequencies(const T& w, const T& e) const {
    const Site site(*this, w, e, frequency_terms_);
    const auto [azimuthal, radial] =
        pair_of(frequencies_(site.x_basis, site.y_basis), site.sizes, site.x, site.y);
    return {azimuthal * site.sizes.azimuthal_frequency(), radial * site.sizes.radial_frequency()};
  }

  /// A of each mode.
  [[nodiscard]] std::vector<Complex<T>> amplitudes(const T& w, const T& e) const {
    const Site site(*this, w, e, mode_terms_);
    const T spin = sigma_ * site.sizes.slope();
    const T central = site.sizes.amplitude();
    const T side_band = central * e;
    std::vector<Complex<T>> values;
    values.reserve(modes_.size());
    for (std::size_t i = 0; i < modes_.size(); ++i) {
      const Values A = amplitudes_[i](site.x_basis, site.y_basis);
      const auto part = [&](int k) { return at_spin(A[k], A[k + 2], spin, site.x, site.y); };
      values.push_back(Complex<T>{part(0), part(1)} * (modes_[i]->n == 0 ? central : side_band));
    }
    return values;
  }

 private:
  struct Site {
    T gap;
    T x;
    T y;
    Sizes<T> sizes;
    std::vector<Narrow> x_basis;
    std::vector<Narrow> y_basis;

    Site(const EccentricCurve& curve, const T& w, const T& e, const Degrees& terms)
        : gap(exp(w)),
          x(curve.chart_.x_of(w)),
          y(curve.chart_.y_range(x, gap).to_unit(Chart::stretched(e, gap))),
          sizes(curve.isco_, gap, e),
          x_basis(chebyshev_basis(narrowed(x, 1), terms[0])),
          y_basis(chebyshev_basis(narrowed(y, 2), terms[1])) {}
  };

  /// `spin` is σ times the size of a slope.
  [[nodiscard]] T at_spin(const Narrow& value, const Narrow& slope, const T& spin, const T& x,
                          const T& y) const {
    return widened(value, z_, x, y) + spin * widened(slope, z_, x, y);
  }

  /// Two quantities at the secondary's spin, from the value and the slope of each.
  [[nodiscard]] std::pair<T, T> pair_of(const Values& values, const Sizes<T>& sizes, const T& x,
                                        const T& y) const {
    const T spin = sigma_ * sizes.slope();
    return {at_spin(values[0], values[1], spin, x, y), at_spin(values[2], values[3], spin, x, y)};
  }

  const Chart& chart_;
  double error_;
  T sigma_;
  T isco_;
  T z_;
  std::vector<const ModeSeries*> modes_;
  Degrees rate_terms_;
  Degrees frequency_terms_;
  Degrees mode_terms_{1, 1, 1};
  Plane rates_;
  Plane frequencies_;
  std::vector<Plane> amplitudes_;
};

}  // namespace emri
