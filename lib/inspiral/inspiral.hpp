// The adiabatic inspiral d(p, e, x)/dt = −q (G⁰ + σG¹), with w = ln δ as the independent variable.
// On each panel, Picard's iteration finds the logarithms of e and of the tilt as Chebyshev series,
// where the orbit has them. The time is a quadrature.
#pragma once

#include <vector>

#include "inspiral/countdown.hpp"
#include "inspiral/source.hpp"
#include "tables/coordinates.hpp"

namespace emri {

template <class T>
class Inspiral {
  using P = Primal<T>;

 public:
  /// The source must start within the mesh. Unless this `is_trial` of the mesh, a series that has
  /// not converged is an error.
  template <class Curve, class R>
  Inspiral(const Curve& curve, const Source<T>& source, const RadialMesh<R>& mesh,
           bool is_trial = false)
      : is_trial_(is_trial), first_(source.off_circle()) {
    start_ = log(source.r0 - curve.separatrix_at(first_));
    const P unit = like(primal(start_), 1);
    const auto panel = [&](std::size_t i) {
      return Interval<P>{like(unit, mesh.edges[i]), like(unit, mesh.edges[i + 1])};
    };
    std::size_t count = mesh.edges.size() - 1;
    if (!(to_double(start_) <= to_double(mesh.edges[count]) + 1e-12 &&
          to_double(start_) >= to_double(mesh.edges[0])))
      throw Inaccurate("A displaced source leaves the inspiral's range: the step is too large.");
    while (count > 1 && primal(start_) < panel(count - 1).low) --count;

    const ChebyshevGrid<P> grid(mesh.nodes, unit);
    const T seconds = source.mass_seconds() / source.mass_ratio();
    std::vector<std::vector<T>> rates(count);
    growth_.resize(count);
    T x = panel(count - 1).to_unit(start_);
    OffCircle<T> u{T(0.0), T(0.0)};
    for (std::size_t i = count; i-- > 0; x = T(1.0)) {
      rates[i] = solve_panel(curve, source, grid, panel(i), x, u, growth_[i]);
      for (T& term : rates[i]) term = term * seconds;
      for (const ShapeAxis shape : curve.shapes())
        u[shape] = chebyshev_value(growth_[i][shape], -unit);
    }
    if (!is_trial && !(roughness_ <= 1))
      throw Inaccurate("The quadrature of the inspiral did not converge.");
    for (std::size_t i = 0; i < count; ++i) countdown_.add_panel(panel(i), std::move(rates[i]));
  }

  /// Seconds from the gap exp(w) down to the inner edge of the mesh.
  [[nodiscard]] T time_left(const T& w) const { return countdown_.time_left(w); }
  /// The same from the start.
  [[nodiscard]] T lifetime() const { return time_left(start_); }
  /// Seconds from the start until the gap is exp(w).
  [[nodiscard]] T time_at(const T& w) const { return lifetime() - time_left(w); }

  /// The orbit when this many seconds are left. `rate`, if given, gets dw/dt.
  [[nodiscard]] PathPoint<T> state(const T& seconds, T* rate = nullptr) const {
    const auto at = countdown_.position_at(seconds);
    if (rate != nullptr) *rate = countdown_.rate_at(at);
    return point_at(at);
  }
  [[nodiscard]] PathPoint<T> at_gap(const T& w) const {
    return point_at(countdown_.position_of(w));
  }

  /// The last terms of the series over their tolerance.
  [[nodiscard]] double roughness() const { return roughness_; }
  /// The farthest that the path comes to an edge of its table, which is at 1.
  [[nodiscard]] double excursion() const { return excursion_; }

 private:
  /// Of u = ln(off/its first value), on one panel. A shape that the orbit lacks has none.
  using Growth = OffCircle<std::vector<T>>;

  [[nodiscard]] PathPoint<T> point_at(const typename Countdown<T>::Position& at) const {
    const T w = countdown_.w_at(at);
    PathPoint<T> point{w, exp(w), first_};
    for (const ShapeAxis shape : {e_shape, tilt_shape}) {
      const std::vector<T>& series = growth_[at.panel][shape];
      if (!series.empty())
        point.off[shape] = first_[shape] * exp(ChebyshevPoint<T>(at.x, series.size())(series));
    }
    return point;
  }

  /// Finds the growth through (x_start, u_start). Returns the series of −q dt/dx.
  template <class Curve>
  std::vector<T> solve_panel(const Curve& curve, const Source<T>& source,
                             const ChebyshevGrid<P>& grid, const Interval<P>& w, const T& x_start,
                             const OffCircle<T>& u_start, Growth& growth) {
    const P half_width = (w.high - w.low) / 2;
    std::vector<OffCircle<T>> off(grid.size(), first_);
    for (const ShapeAxis shape : curve.shapes()) {
      const auto guess = [&](const P& x) { return curve.guess(to_double(w.from_unit(x)), shape); };
      for (int j = 0; j < grid.size(); ++j)
        off[j][shape] =
            first_[shape] * exp(u_start[shape] + (guess(grid.node(j)) - guess(primal(x_start))));
    }
    std::vector<T> of_time(grid.size());
    OffCircle<std::vector<T>> of_u;
    for (const ShapeAxis shape : curve.shapes()) of_u[shape].resize(grid.size());
    // Derivatives converge as fast as the values do, but start from further away.
    int spare = layers<T> > 1 && !curve.shapes().empty() ? 2 : 0;
    for (int iteration = 0; spare >= 0; ++iteration) {
      if (iteration == 60)
        throw Inaccurate("The shape of the orbit along the inspiral did not converge.");
      for (int j = 0; j < grid.size(); ++j) {
        const Slopes<T> slopes = curve.slice(w.from_unit(grid.node(j)))(off[j]);
        of_time[j] = slopes.of_time * half_width;
        for (const ShapeAxis shape : curve.shapes())
          of_u[shape][j] = slopes.of_log[shape] * half_width;
      }
      double change = 0;
      for (const ShapeAxis shape : curve.shapes()) {
        std::vector<T>& series = growth[shape] = chebyshev_integral(grid.fit(of_u[shape]));
        series[0] += u_start[shape] - chebyshev_value(series, x_start);
        for (int j = 0; j < grid.size(); ++j) {
          const T next = first_[shape] * exp(grid.value_at(series, j));
          change += to_double(abs(primal(next) / primal(off[j][shape]) - 1));
          off[j][shape] = next;
        }
      }
      if (change <= 1e-13) --spare;
    }
    if (source.extra_flux.is_present) apply_extra_flux(curve, source, grid, w, off, of_time);
    check_panel(curve, grid, w, x_start, off, of_time);
    std::vector<T> rate = grid.fit(of_time);
    double tail = chebyshev_tail(rate) / largest(rate);
    for (const ShapeAxis shape : curve.shapes()) tail = max(tail, chebyshev_tail(growth[shape]));
    roughness_ = max(roughness_, tail < infinity ? tail / curve.tolerance(w.low) : infinity);
    return rate;
  }

  template <class Curve>
  [[gnu::noinline]] void check_panel(const Curve& curve, const ChebyshevGrid<P>& grid,
                                     const Interval<P>& w, const T& x_start,
                                     const std::vector<OffCircle<T>>& off,
                                     const std::vector<T>& of_time) {
    for (int j = 0; j < grid.size(); ++j) {
      if (!(primal(of_time[j]) > 0)) throw Inaccurate("The inspiral stalls before the plunge.");
      // The first panel begins a little before the source does.
      if (!curve.shapes().empty() && grid.node(j) <= primal(x_start))
        excursion_ = max(excursion_, curve.slice(w.from_unit(grid.node(j))).excursion(off[j]));
    }
    if (!(excursion_ <= curve.farthest_excursion()))
      throw Inaccurate("The inspiral leaves its flux table.");
  }

  /// A trial panel must also resolve the derivative in A, which its values do not show at A = 0.
  template <class Curve>
  [[gnu::noinline]] void apply_extra_flux(const Curve& curve, const Source<T>& source,
                                          const ChebyshevGrid<P>& grid, const Interval<P>& w,
                                          const std::vector<OffCircle<T>>& off,
                                          std::vector<T>& of_time) {
    std::vector<P> slopes;
    for (int j = 0; j < grid.size(); ++j) {
      const T p = curve.separatrix_at(off[j]) + exp(w.from_unit(grid.node(j)));
      const T g = source.extra_flux.shape(p, off[j][e_shape]);
      const T factor = 1 + source.extra_flux.size * g;
      of_time[j] = of_time[j] / factor;
      slopes.push_back(primal(of_time[j]) * primal(g) / primal(factor));
    }
    // The panels come from the outside in, and one where g has died away does not matter.
    largest_slope_ = max(largest_slope_, largest(slopes));
    if (is_trial_ && largest_slope_ > 0) {
      roughness_ = max(roughness_, chebyshev_tail(grid.fit(slopes)) / largest_slope_ /
                                       (100 * curve.tolerance(w.low)));
    }
  }

  bool is_trial_;
  OffCircle<T> first_;
  T start_;
  std::vector<Growth> growth_;
  Countdown<T> countdown_;
  double excursion_ = 0;
  double roughness_ = 0;
  double largest_slope_ = 0;
};

}  // namespace emri
