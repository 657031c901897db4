// The adiabatic inspiral, dr/dt = −q (G⁰ + σG¹) with G = F/E', solved by quadrature.
//
// G has a pole at the ISCO, so the time left is tabulated in w = ln(r − r_ISCO), on Chebyshev
// panels. The mesh is that of the fiducial source and stays put while parameters vary, which makes
// the result a smooth function of them.
#pragma once

#include "flux/table.hpp"
#include "inspiral/source.hpp"

namespace emri {

template <class R>
struct RadialMesh {
  R isco;
  std::vector<R> edges;  // of the panels, in w
  int nodes = 0;         // in each panel
};

/// −dr/dt, per second.
template <class T>
T infall_rate(const FluxCurve<T>& curve, const Source<T>& source, const T& r) {
  const Dual<T> G = curve.flux(r) / energy_gradient(source.spin, r);
  return source.mass_ratio() * at_spin(G, source.sigma()) / source.mass_seconds();
}

template <class T>
class Inspiral {
  using P = Primal<T>;

 public:
  template <class R>
  Inspiral(const FluxCurve<T>& curve, const Source<T>& source, const RadialMesh<R>& mesh)
      : isco_(like(primal(source.spin), mesh.isco)) {
    const ChebyshevGrid<P> grid(mesh.nodes, isco_);
    const double tolerance = interpolation_tolerance(mesh.isco);
    std::vector<T> values(mesh.nodes);
    T elapsed(0.0);
    for (std::size_t i = 0; i + 1 < mesh.edges.size(); ++i) {
      const Interval<P> w{like(isco_, mesh.edges[i]), like(isco_, mesh.edges[i + 1])};
      for (int j = 0; j < mesh.nodes; ++j) {
        const P height = exp(w.from_unit(grid.node(j)));
        values[j] = height * (w.high - w.low) / 2 / infall_rate(curve, source, T(isco_ + height));
      }
      Series<T> series{grid.fit(values), {}};
      // E' vanishes at the ISCO, so near it the values themselves carry this much rounding.
      const double noise = 16 * to_double(roundoff_of(isco_) * square(isco_) / exp(w.low));
      if (!(chebyshev_tail(series.rate) <= (tolerance + noise) * largest(series.rate))) {
        throw Inaccurate("The quadrature of the inspiral did not converge.");
      }
      series.time = chebyshev_integral(series.rate);
      series.time[0] += elapsed;
      elapsed = chebyshev_value(series.time, like(isco_, 1));
      panels_.push_back(
          {w, series, {rounded(series.rate), rounded(series.time)}, to_double(elapsed)});
    }
  }

  /// Seconds from r down to the inner edge of the mesh.
  [[nodiscard]] T time_left(const T& r) const {
    const T w = log(r - isco_);
    const Panel& panel = first_panel([&](const Panel& p) { return primal(w) <= p.w.high; });
    return chebyshev_value(panel.series.time, panel.w.to_unit(w));
  }

  /// The inverse of time_left, with dr/dt as its slope.
  [[nodiscard]] Dual<T> radius(const T& time) const {
    const double rough_time = to_double(time);
    const Panel& panel = first_panel([&](const Panel& p) { return rough_time <= p.last_time; });
    // The time is convex in w, so Newton's iteration from the outer end cannot overshoot.
    const double rough = rough_time > 0 ? panel.rough.solve(rough_time, 1.0) : -infinity;
    if (!(abs(rough) < 1.01)) {
      throw Inaccurate("A displaced source leaves the inspiral's range: the step is too large.");
    }
    const T x = panel.series.solve(time, T(like(isco_, rough)));
    const T height = exp(panel.w.from_unit(x));
    return {isco_ + height, height * ((panel.w.low - panel.w.high) / 2) /
                                ChebyshevPoint<T>(x, panel.series.rate.size())(panel.series.rate)};
  }

 private:
  template <class U>
  struct Series {
    std::vector<U> rate;
    std::vector<U> time;

    [[nodiscard]] U solve(const U& target, const U& start) const {
      const auto miss = [&](const U& x) {
        const ChebyshevPoint<U> at(x, time.size());
        return Dual<U>(at(time) - target, at(rate));
      };
      return newton(start, miss, "the radius at a given time");
    }
  };

  struct Panel {
    Interval<P> w;
    Series<T> series;
    Series<double> rough;
    double last_time;
  };

  static std::vector<double> rounded(const std::vector<T>& series) {
    std::vector<double> rough;
    rough.reserve(series.size());
    for (const T& term : series) rough.push_back(to_double(term));
    return rough;
  }

  /// The first panel that satisfies `holds`, or else the last.
  template <class Predicate>
  [[nodiscard]] const Panel& first_panel(Predicate holds) const {
    return *std::find_if(panels_.begin(), panels_.end() - 1, holds);
  }

  P isco_;
  std::vector<Panel> panels_;
};

}  // namespace emri
