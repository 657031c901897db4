// The adiabatic inspiral d(p, e)/dt = −q (G⁰ + σG¹), with w = ln δ as the independent variable.
// On each panel, Picard's iteration finds ln(e/e₀) as a Chebyshev series. The time is a quadrature.
#pragma once

#include "inspiral/countdown.hpp"
#include "inspiral/source.hpp"
#include "tables/orbit_curve.hpp"

namespace emri {

/// The values of w at which an inspiral needs the slices of its curve.
inline std::vector<double> nodes_of(const RadialMesh<double>& mesh) {
  const ChebyshevGrid<double> grid(mesh.nodes, 1.0);
  std::vector<double> nodes;
  for (std::size_t i = 0; i + 1 < mesh.edges.size(); ++i) {
    for (int j = 0; j < grid.size(); ++j)
      nodes.push_back(Interval<double>{mesh.edges[i], mesh.edges[i + 1]}.from_unit(grid.node(j)));
  }
  return nodes;
}

template <class T>
class EccentricInspiral {
  using Slice = typename OrbitCurve<T>::Slice;

 public:
  /// The source must start within the mesh's last panel. Unless this `is_trial` of the mesh, a
  /// series that is far from converged is an error.
  EccentricInspiral(const OrbitCurve<T>& curve, const Source<T>& source,
                    const RadialMesh<double>& mesh, bool is_trial = false)
      : tolerance_(max(1e-11, curve.error() / 30)),
        e0_(source.e0),
        start_(log(source.r0 - separatrix(source.spin, source.e0))),
        growth_(mesh.edges.size() - 1) {
    const ChebyshevGrid<double> grid(mesh.nodes, 1.0);
    const auto panel = [&](std::size_t i) {
      return Interval<double>{mesh.edges[i], mesh.edges[i + 1]};
    };
    T x = panel(growth_.size() - 1).to_unit(start_);
    if (!(magnitude(x) <= 1))
      throw Inaccurate("A displaced source leaves the inspiral's range: the step is too large.");
    const T seconds = source.mass_seconds() / source.mass_ratio();
    std::vector<std::vector<T>> rates(growth_.size());
    T u(0.0);
    for (std::size_t i = growth_.size(); i-- > 0; x = T(1.0)) {
      rates[i] = solve_panel(curve, source, grid, panel(i), x, u, growth_[i]);
      for (T& term : rates[i]) term = term * seconds;
      u = chebyshev_value(growth_[i], -1.0);
    }
    if (!is_trial && !(roughness_ <= most_roughness))
      throw Inaccurate("The quadrature of the inspiral did not converge.");
    for (std::size_t i = 0; i < rates.size(); ++i)
      countdown_.add_panel(panel(i), std::move(rates[i]), 1);
  }

  /// Seconds from the start until the gap is exp(w).
  [[nodiscard]] T time_at(const T& w) const {
    return countdown_.time_left(start_) - countdown_.time_left(w);
  }
  /// Seconds from the start down to the inner edge of the mesh.
  [[nodiscard]] T lifetime() const { return countdown_.time_left(start_); }

  /// w and e when this many seconds of the lifetime are left.
  [[nodiscard]] std::pair<T, T> state(const T& time_left) const {
    const auto at = countdown_.position_at(time_left);
    return {countdown_.w_at(at), eccentricity(at)};
  }
  [[nodiscard]] T eccentricity_at(const T& w) const {
    return eccentricity(countdown_.position_of(w));
  }

  /// The last terms of the series over their tolerance, which is at most 1 on a mesh that suits.
  [[nodiscard]] double roughness() const { return roughness_; }
  /// The largest |y| on the path, which is at most 1 inside the table.
  [[nodiscard]] double excursion() const { return excursion_; }

 private:
  static constexpr double most_roughness = 100;

  [[nodiscard]] T eccentricity(const typename Countdown<T>::Position& at) const {
    const std::vector<T>& series = growth_[at.panel];
    return e0_ * exp(ChebyshevPoint<T>(at.x, series.size())(series));
  }

  /// Finds the series of u = ln(e/e₀) through (x_start, u_start). Returns that of −q dt/dx.
  std::vector<T> solve_panel(const OrbitCurve<T>& curve, const Source<T>& source,
                             const ChebyshevGrid<double>& grid, const Interval<double>& w,
                             const T& x_start, const T& u_start, std::vector<T>& series) {
    const double half_width = (w.high - w.low) / 2;
    const TableCoordinates& chart = curve.chart();
    const auto guide = [&](double x) {
      return chart.is_tube() ? chebyshev_value(chart.centre, chart.x_of(w.from_unit(x))) : 0;
    };
    std::vector<const Slice*> slices;
    std::vector<T> u;
    for (int j = 0; j < grid.size(); ++j) {
      slices.push_back(&curve.slice(w.from_unit(grid.node(j))));
      u.push_back(u_start + (guide(grid.node(j)) - guide(primal(x_start))));
    }
    std::vector<T> of_u(grid.size());
    std::vector<T> of_time(grid.size());
    // Derivatives converge as fast as the values do, but start from further away.
    for (int iteration = 0, spare = layers < T >> 0 ? 2 : 0; spare >= 0; ++iteration) {
      if (iteration == 60)
        throw Inaccurate("The eccentricity along the inspiral did not converge.");
      for (int j = 0; j < grid.size(); ++j) {
        const auto slopes = (*slices[j])(e0_ * exp(u[j]));
        of_u[j] = slopes.of_log_e * half_width;
        of_time[j] = slopes.of_time * half_width;
      }
      series = chebyshev_integral(grid.fit(of_u));
      series[0] += u_start - chebyshev_value(series, x_start);
      double change = 0;
      for (int j = 0; j < grid.size(); ++j) {
        const T next = grid.value_at(series, j);
        change += abs(primal(next) - primal(u[j]));
        u[j] = next;
      }
      if (change <= 1e-13) --spare;
    }
    if (source.extra_flux.is_present) apply_extra_flux(source, grid, w, u, of_time);
    for (int j = 0; j < grid.size(); ++j) {
      if (!(primal(of_time[j]) > 0)) throw Inaccurate("The inspiral stalls before the plunge.");
      excursion_ = max(excursion_, magnitude(slices[j]->y_of(e0_ * exp(u[j]))));
    }
    if (!(excursion_ <= (chart.is_tube() ? 2 : most_excursion)))
      throw Inaccurate("The inspiral leaves its flux table.");
    std::vector<T> rate = grid.fit(of_time);
    roughness_ = max(
        roughness_, max(chebyshev_tail(series), chebyshev_tail(rate) / largest(rate)) / tolerance_);
    return rate;
  }

  /// The panel must also resolve the derivative in A, which its values do not show at A = 0.
  void apply_extra_flux(const Source<T>& source, const ChebyshevGrid<double>& grid,
                        const Interval<double>& w, const std::vector<T>& u,
                        std::vector<T>& of_time) {
    std::vector<double> slopes;
    for (int j = 0; j < grid.size(); ++j) {
      const T e = e0_ * exp(u[j]);
      const T g =
          source.extra_flux.shape(separatrix(source.spin, e) + exp(w.from_unit(grid.node(j))), e);
      const T factor = 1 + source.extra_flux.size * g;
      of_time[j] = of_time[j] / factor;
      slopes.push_back(primal(of_time[j]) * primal(g) / primal(factor));
    }
    // The panels come from the outside in, and one where g has died away does not matter.
    largest_slope_ = max(largest_slope_, largest(slopes));
    if (largest_slope_ > 0)
      roughness_ =
          max(roughness_, chebyshev_tail(grid.fit(slopes)) / largest_slope_ / (100 * tolerance_));
  }

  double tolerance_;
  T e0_;
  T start_;
  std::vector<std::vector<T>> growth_;
  Countdown<T> countdown_;
  double excursion_ = 0;
  double roughness_ = 0;
  double largest_slope_ = 0;
};

}  // namespace emri
