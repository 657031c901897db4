// The adiabatic inspiral of a circle, dr/dt = −q (G⁰ + σG¹) with G = F/E', solved by quadrature in
// w = ln(r − r_ISCO).
#pragma once

#include "inspiral/countdown.hpp"
#include "inspiral/source.hpp"
#include "tables/circle_table.hpp"

namespace emri {

/// −dr/dt, per second.
template <class T>
T infall_rate(const CircleCurve<T>& curve, const Source<T>& source, const T& r) {
  const Dual<T> G = curve.flux(r) / energy_gradient(source.spin, r);
  const T rate = source.mass_ratio() * at_spin(G, source.sigma()) / source.mass_seconds();
  return source.extra_flux.is_present ? rate * source.extra_flux.factor(r, source.e0) : rate;
}

template <class T>
class Inspiral {
  using P = Primal<T>;

 public:
  template <class R>
  Inspiral(const CircleCurve<T>& curve, const Source<T>& source, const RadialMesh<R>& mesh)
      : isco_(like(primal(source.spin), mesh.isco)) {
    const ChebyshevGrid<P> grid(mesh.nodes, isco_);
    const double tolerance = interpolation_tolerance(mesh.isco);
    std::vector<T> values(mesh.nodes);
    for (std::size_t i = 0; i + 1 < mesh.edges.size(); ++i) {
      const Interval<P> w{like(isco_, mesh.edges[i]), like(isco_, mesh.edges[i + 1])};
      for (int j = 0; j < mesh.nodes; ++j) {
        const P height = exp(w.from_unit(grid.node(j)));
        values[j] = height * (w.high - w.low) / 2 / infall_rate(curve, source, T(isco_ + height));
      }
      // E' vanishes at the ISCO, so near it the values themselves carry this much rounding.
      const double noise = 16 * to_double(roundoff_of(isco_) * square(isco_) / exp(w.low));
      countdown_.add_panel(w, grid.fit(values), tolerance + noise);
    }
  }

  /// Seconds from r down to the inner edge of the mesh.
  [[nodiscard]] T time_left(const T& r) const { return countdown_.time_left(log(r - isco_)); }

  /// The inverse of time_left, with dr/dt as its slope.
  [[nodiscard]] Dual<T> radius(const T& time) const {
    const auto at = countdown_.position_at(time);
    const T height = exp(countdown_.w_at(at));
    return {isco_ + height, height * countdown_.rate_at(at)};
  }

 private:
  P isco_;
  Countdown<T> countdown_;
};

}  // namespace emri
