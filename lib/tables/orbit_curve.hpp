// A table of eccentric orbits at one spin of each body, as functions of w = ln δ and e.
// T is double, or carries derivatives or differences.
#pragma once

#include <map>

#include "numeric/interpolation/series_plane.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

template <class T>
class OrbitCurve {
  using Narrow = decltype(narrowed(std::declval<T>(), 0));  // depends on z, x and y
  using Plane = SeriesPlane<Narrow>;
  using Values = typename Plane::Values;

 public:
  /// `modes` are those of the table whose amplitudes are wanted.
  OrbitCurve(const OrbitTable& table, const T& a, const T& sigma,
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

  OrbitCurve(const OrbitCurve&) = delete;  // Its slices refer to it.
  OrbitCurve& operator=(const OrbitCurve&) = delete;

  [[nodiscard]] const TableCoordinates& chart() const { return chart_; }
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

    Slice(const OrbitCurve& curve, double w)
        : curve_(curve),
          gap_(exp(w)),
          y_(curve.chart_.y_range(curve.chart_.x_of(w), gap_)),
          series_(curve.rates_.at_x(chebyshev_basis(curve.chart_.x_of(w), curve.rate_terms_[0]),
                                    curve.rate_terms_[1])) {}

    /// Between −1 and 1 inside the table.
    [[nodiscard]] T y_of(const T& e) const { return y_.to_unit(curve_.chart_.stretched(e, gap_)); }

    /// A trial far outside the table gets the rates of its edge.
    [[nodiscard]] Slopes operator()(const T& e) const {
      const double limit = curve_.chart_.is_tube() ? 4 : most_excursion;
      T y = y_of(e);
      if (!(magnitude(y) <= limit)) y = T(primal(y) < 0 ? -limit : limit);
      const ChebyshevPoint<Narrow> at(narrowed(y, 2), series_[0].size());
      const Scales<T> sizes(curve_.isco_, T(gap_), e);
      const auto [of_gap, of_e] = curve_.pair_of(
          {at(series_[0]), at(series_[1]), at(series_[2]), at(series_[3])}, sizes, T(0.0), y);
      return {gap_ * of_e / (of_gap * sizes.far_gap()),
              gap_ / (of_gap * sizes.gap_rate(curve_.chart_.soft_gap))};
    }

   private:
    const OrbitCurve& curve_;
    double gap_;
    Interval<double> y_;
    std::array<std::vector<Narrow>, 4> series_;
  };

  /// The same, kept for the next inspiral on the same mesh.
  [[nodiscard]] const Slice& slice(double w) const {
    return slices_.try_emplace(w, *this, w).first->second;
  }

  /// Ω_φ and Ω_r at each of some orbits.
  [[nodiscard]] std::vector<std::pair<T, T>> frequencies(std::span<const T> w,
                                                         std::span<const T> e) const {
    std::vector<std::pair<T, T>> found;
    for (const Sites& sites : sites_of(w, e, Tabulated::motion)) {
      const auto values = frequencies_(sites.bases);
      for (std::size_t i = 0; i < sites.each.size(); ++i) {
        const Site& site = sites.each[i];
        const auto [azimuthal, radial] = pair_of(values[i], site.sizes, site.x, site.y);
        found.emplace_back(azimuthal * site.sizes.azimuthal_frequency(),
                           radial * site.sizes.radial_frequency());
      }
    }
    return found;
  }

  /// A at each of some orbits: [orbit][mode].
  [[nodiscard]] Matrix<Complex<T>> amplitudes(std::span<const T> w, std::span<const T> e) const {
    const std::vector<Sites> all = sites_of(w, e, Tabulated::amplitudes);
    Matrix<Complex<T>> found(w.size());
    for (std::vector<Complex<T>>& row : found) row.reserve(modes_.size());
    for (std::size_t m = 0; m < modes_.size(); ++m) {
      auto row = found.begin();
      for (const Sites& sites : all) {
        const auto A = amplitudes_[m](sites.bases);
        for (std::size_t i = 0; i < sites.each.size(); ++i) {
          const Site& site = sites.each[i];
          const auto part = [&](int k) {
            return at_spin(A[i][k], A[i][k + 2], site.spin, site.x, site.y);
          };
          (row++)->push_back(Complex<T>{part(0), part(1)} *
                             (modes_[m]->n == 0 ? site.central : site.side_band));
        }
      }
    }
    return found;
  }

 private:
  struct Site {
    T gap;
    T x;
    T y;
    Scales<T> sizes;
    T spin;
    T central;  // the sizes of the amplitudes
    T side_band;

    Site(const OrbitCurve& curve, const T& w, const T& e, Tabulated what)
        : gap(exp(w)),
          x(curve.chart_.x_of(w)),
          y(curve.chart_.y_range(x, gap, what).to_unit(curve.chart_.stretched(e, gap, what))),
          sizes(curve.isco_, gap, e),
          spin(curve.sigma_ * sizes.slope()),
          central(sizes.amplitude(curve.chart_.soft_gap)),
          side_band(central * e) {}
  };

  static constexpr std::size_t together = 4;

  struct Sites {
    std::vector<Site> each;
    PlanePoints<Narrow, together> bases;
  };

  [[nodiscard]] std::vector<Sites> sites_of(std::span<const T> w, std::span<const T> e,
                                            Tabulated what) const {
    const Degrees& terms = what == Tabulated::motion ? frequency_terms_ : mode_terms_;
    std::vector<Sites> all;
    for (std::size_t i = 0; i < w.size(); ++i) {
      Sites& sites = i % together == 0 ? all.emplace_back() : all.back();
      const Site& site = sites.each.emplace_back(*this, w[i], e[i], what);
      sites.bases.set(i % together, chebyshev_basis(narrowed(site.x, 1), terms[0]),
                      chebyshev_basis(narrowed(site.y, 2), terms[1]));
    }
    return all;
  }

  /// `spin` is σ times the size of a slope.
  [[nodiscard]] T at_spin(const Narrow& value, const Narrow& slope, const T& spin, const T& x,
                          const T& y) const {
    if constexpr (std::is_same_v<Narrow, T>) {
      return value + spin * slope;
    } else {
      T sum = widened(value + slope * spin.value, z_, x, y);
      sum.slope += spin.slope * slope.value;
      return sum;
    }
  }

  /// Two quantities at the secondary's spin, from the value and the slope of each.
  [[nodiscard]] std::pair<T, T> pair_of(const Values& values, const Scales<T>& sizes, const T& x,
                                        const T& y) const {
    const T spin = sigma_ * sizes.slope();
    return {at_spin(values[0], values[1], spin, x, y), at_spin(values[2], values[3], spin, x, y)};
  }

  const TableCoordinates& chart_;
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
  mutable std::map<double, Slice> slices_;
};

}  // namespace emri
