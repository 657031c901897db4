// A table of orbits at one spin of each body. tables/curve.hpp describes what it offers.
#pragma once

#include <map>
#include <span>

#include "numeric/interpolation/series_plane.hpp"
#include "numeric/linear/matrix.hpp"
#include "orbit/separatrix.hpp"
#include "tables/orbit_table.hpp"

namespace emri {

template <class T>
class OrbitCurve {
  using Narrow = decltype(narrowed(std::declval<T>(), 0));  // depends on z, x, y and v
  using Plane = SeriesPlane<Narrow>;
  /// A plane has four functions, so the polar ones are the last two of a second.
  static constexpr int polar_plane_start = 2;

  /// A point in the coordinates of a table.
  struct Position {
    T z;
    T x;
    OffCircle<T> across;  // y and v

    /// A quantity at the secondary's spin. `spin` is σ times the size of a slope.
    [[nodiscard]] T at_spin(const Narrow& value, const Narrow& slope, const T& spin) const {
      if constexpr (std::is_same_v<Narrow, T>) {
        return value + spin * slope;
      } else {
        T sum = widened(value + slope * spin.value, z, x, across[0], across[1]);
        sum.slope += spin.slope * slope.value;
        return sum;
      }
    }
  };

 public:
  OrbitCurve(const OrbitTable& table, const T& a, const T& sigma, std::span<const ModeIndex> modes)
      : table_(table),
        coordinates_(table.coordinates),
        shapes_(coordinates_.shapes()),
        a_(a),
        sigma_(sigma),
        isco_(isco_radius(a)),
        z_(coordinates_.z_of(a)),
        modes_(modes.begin(), modes.end()),
        rate_terms_(table.rates.extent()),
        frequency_terms_(table.frequencies.extent()) {
    const auto add_planes = [](std::vector<Plane>& planes, const SparseSeries& series, const T& z) {
      const auto basis = chebyshev_basis(narrowed(z, 0), series.extent()[2]);
      for (int first = 0; first + 4 <= series.width; first += polar_plane_start)
        planes.emplace_back(series, basis, first);
    };
    add_planes(rates_, table.rates, z_);
    add_planes(frequencies_, table.frequencies, table.frequency_coordinates().z_of(a));
    if (modes.empty()) return;
    const std::vector<const SparseSeries*> series = series_of_modes(*table.amplitudes, modes);
    for (const SparseSeries* mode : series) {
      const Degrees terms = mode->extent();
      for (std::size_t i = 0; i < terms.size(); ++i)
        mode_terms_[i] = std::max(mode_terms_[i], terms[i]);
    }
    const auto own_basis =
        chebyshev_basis(narrowed(table.amplitudes->coordinates.z_of(a), 0), mode_terms_[2]);
    amplitudes_.reserve(modes.size());
    for (const SparseSeries* mode : series) amplitudes_.emplace_back(*mode, own_basis);
  }
  OrbitCurve(const OrbitCurve&) = delete;  // Its slices refer to it.
  OrbitCurve& operator=(const OrbitCurve&) = delete;

  [[nodiscard]] const TableCoordinates& coordinates() const { return coordinates_; }
  [[nodiscard]] const std::vector<ShapeAxis>& shapes() const { return shapes_; }
  [[nodiscard, gnu::noinline]] T separatrix_at(const OffCircle<T>& off) const {
    return separatrix(a_, off[e_shape], cosine_of(off[tilt_shape]));
  }
  [[nodiscard]] double guess(double w, ShapeAxis shape) const {
    const Band& band = coordinates_.bands[shape];
    return band.is_tube() ? chebyshev_value(band.centre, coordinates_.x_of(w)) : 0;
  }
  [[nodiscard]] double tolerance(double /*w*/) const {
    return max(1e-9, 3 * table_.errors.interpolation);
  }
  /// A tube has terms to spare across it.
  [[nodiscard]] double farthest_excursion() const {
    return coordinates_.is_tube() ? 2 : most_excursion;
  }
  [[nodiscard]] T end_of(double /*r_end*/, double w_end) const { return T(w_end); }

  /// How the inspiral runs at one gap.
  class Slice {
   public:
    Slice(const OrbitCurve& curve, double w) : curve_(curve), gap_(exp(w)) {
      const double x = curve.coordinates_.x_of(w);
      for (const ShapeAxis shape : curve.shapes_)
        ranges_[shape] = curve.coordinates_.range(shape, x, gap_, Tabulated::motion);
      const std::vector<double> basis = chebyshev_basis(x, curve.rate_terms_[0]);
      for (const Plane& plane : curve.rates_)
        plane.append_at_x(series_, basis, curve.rate_terms_[1], curve.rate_terms_[3]);
    }

    [[nodiscard]] double excursion(const OffCircle<T>& off) const {
      double worst = 0;
      for (const ShapeAxis shape : curve_.shapes_)
        worst = max(worst, magnitude(across(shape, off)));
      return worst;
    }

    /// A trial far outside the table gets the rates of its edge.
    [[nodiscard]] Slopes<T> operator()(const OffCircle<T>& off) const {
      Position at{curve_.z_, T(0.0), {T(0.0), T(0.0)}};
      for (const ShapeAxis shape : curve_.shapes_) {
        const double limit = curve_.coordinates_.bands[shape].is_tube() ? 4 : 1.25;
        T& y = at.across[shape] = across(shape, off);
        if (!(magnitude(y) <= limit)) y = T(primal(y) < 0 ? -limit : limit);
      }
      const int layers = curve_.rate_terms_[3];
      const ChebyshevPoint<Narrow> in_y(narrowed(at.across[e_shape], 2), series_[0].size());
      std::vector<Narrow> in_v;
      if (layers > 1) in_v = chebyshev_basis(narrowed(at.across[tilt_shape], 3), layers);
      const auto function = [&](int f) {
        Narrow sum = in_y(series_[f * layers]);
        for (int v = 1; v < layers; ++v) sum += in_y(series_[f * layers + v]) * in_v[v];
        return sum;
      };
      const Scales<T> scales(curve_.isco_, T(gap_), off);
      const T spin = curve_.sigma_ * scales.slope();
      const auto rate = [&](int f) { return at.at_spin(function(f), function(f + 1), spin); };
      const T step = gap_ / rate(0);
      Slopes<T> slopes{{T(0.0), T(0.0)}, step / scales.gap_rate(curve_.coordinates_.soft_gap)};
      for (const ShapeAxis shape : curve_.shapes_)
        slopes.of_log[shape] = step * rate(shape == e_shape ? 2 : 6) / scales.length(shape);
      return slopes;
    }

   private:
    [[nodiscard]] T across(ShapeAxis shape, const OffCircle<T>& off) const {
      return ranges_[shape].to_unit(
          curve_.coordinates_.stretched(shape, off[shape], gap_, Tabulated::motion));
    }

    const OrbitCurve& curve_;
    double gap_;
    OffCircle<Interval<double>> ranges_{};
    Matrix<Narrow> series_;  // in y: [function of each plane][term in v]
  };

  /// It is kept for the next inspiral on the same mesh.
  [[nodiscard]] const Slice& slice(double w) const {
    return slices_.try_emplace(w, *this, w).first->second;
  }

  [[nodiscard]] Rotations<T> rotations(std::span<const PathPoint<T>> points) const {
    Rotations<T> found;
    for (const Sites& sites : sites_of(points, table_.frequency_coordinates(), Tabulated::motion)) {
      const auto add = [&](Angle angle, const auto& values, int f) {
        for (std::size_t i = 0; i < sites.each.size(); ++i) {
          const Site& site = sites.each[i];
          found[angle].frequency.push_back(
              site.at.at_spin(values[i][f], values[i][f + 1], site.spin) *
              site.scales.frequency(angle));
        }
      };
      const auto values = frequencies_[0](sites.bases);
      add(phi_angle, values, 0);
      if (coordinates_.bands[e_shape].exists()) add(r_angle, values, 2);
      if (frequencies_.size() > 1) add(theta_angle, frequencies_[1](sites.bases), 2);
    }
    return found;
  }

  [[nodiscard]] Matrix<Complex<T>> amplitudes(std::span<const PathPoint<T>> points) const {
    const std::vector<Sites> all =
        sites_of(points, table_.amplitudes->coordinates, Tabulated::amplitudes);
    Matrix<Complex<T>> found(points.size());
    for (std::vector<Complex<T>>& row : found) row.reserve(modes_.size());
    for (std::size_t m = 0; m < modes_.size(); ++m) {
      const int kind = static_cast<int>(modes_[m].n != 0) + 2 * static_cast<int>(modes_[m].k != 0);
      auto row = found.begin();
      for (const Sites& sites : all) {
        const auto A = amplitudes_[m](sites.bases);
        for (std::size_t i = 0; i < sites.each.size(); ++i) {
          const Site& site = sites.each[i];
          const auto part = [&](int f) { return site.at.at_spin(A[i][f], A[i][f + 2], site.spin); };
          (row++)->push_back(Complex<T>{part(0), part(1)} * site.amplitudes[kind]);
        }
      }
    }
    return found;
  }

 private:
  struct Site {
    Position at;
    Scales<T> scales;
    T spin;
    std::array<T, 4> amplitudes;  // the sizes of those with n ≠ 0 or not, and k ≠ 0 or not

    Site(const OrbitCurve& curve, const PathPoint<T>& point, const T& z,
         const TableCoordinates& coordinates, Tabulated what)
        : at{z, coordinates.x_of(point.w), {T(0.0), T(0.0)}},
          scales(curve.isco_, point.gap, point.off),
          spin(curve.sigma_ * scales.slope()) {
      for (const ShapeAxis shape : curve.shapes_) {
        at.across[shape] =
            coordinates.range(shape, at.x, point.gap, what)
                .to_unit(coordinates.stretched(shape, point.off[shape], point.gap, what));
      }
      if (what == Tabulated::motion) return;
      const T central = scales.amplitude(coordinates.soft_gap);
      const auto& [e, tilt] = point.off;
      amplitudes = {central, central * e, central * tilt, central * e * tilt};
    }
  };

  static constexpr std::size_t together = std::is_same_v<Narrow, double> ? 8 : 4;
  struct Sites {
    std::vector<Site> each;
    PlanePoints<Narrow, together> bases;
  };

  [[nodiscard]] std::vector<Sites> sites_of(std::span<const PathPoint<T>> points,
                                            const TableCoordinates& coordinates,
                                            Tabulated what) const {
    const Degrees& terms = what == Tabulated::motion ? frequency_terms_ : mode_terms_;
    const T z = coordinates.z_of(a_);
    std::vector<Sites> all;
    for (std::size_t i = 0; i < points.size(); ++i) {
      Sites& sites = i % together == 0 ? all.emplace_back() : all.back();
      const Position& at = sites.each.emplace_back(*this, points[i], z, coordinates, what).at;
      sites.bases.set(i % together, narrowed(at.x, 1), narrowed(at.across[e_shape], 2),
                      narrowed(at.across[tilt_shape], 3), terms);
    }
    return all;
  }

  const OrbitTable& table_;
  const TableCoordinates& coordinates_;
  std::vector<ShapeAxis> shapes_;
  T a_;
  T sigma_;
  T isco_;
  T z_;
  std::vector<ModeIndex> modes_;
  Degrees rate_terms_;
  Degrees frequency_terms_;
  Degrees mode_terms_{1, 1, 1, 1};
  std::vector<Plane> rates_;
  std::vector<Plane> frequencies_;
  std::vector<Plane> amplitudes_;
  mutable std::map<double, Slice> slices_;
};

template <class T>
OrbitCurve<T> curve_of(const OrbitTable& table, const T& a, const T& sigma,
                       std::span<const ModeIndex> modes = {}) {
  return {table, a, sigma, modes};
}

}  // namespace emri
