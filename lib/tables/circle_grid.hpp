// Where fluxes are computed: the paper's grid, and the nodes of a Chebyshev table in (a, r).
//
// A table is a rectangle in two coordinates that push the singularities far away:
//   y = ln((1 + a)/(1 − a)),   u = ln(r − r_light_ring(a)),
// with u scaled at each spin to run from the ISCO to r_max.
#pragma once

#include <vector>

#include "numeric/arithmetic/precision.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "orbit/circle.hpp"

namespace emri {

/// `count` radii from r_max in to the ISCO, evenly spaced in Ω^(1/3).
template <class R>
std::vector<R> paper_radii(const R& a, const R& r_max, int count) {
  const R isco = isco_radius(a);
  const auto speed = [&](const R& r) { return exp(log(orbital_frequency(a, r).value) / 3); };
  const R outer = speed(r_max);
  const R step = (speed(isco) - outer) / (count - 1);
  std::vector<R> radii{r_max};
  for (int i = 1; i < count - 1; ++i) {
    radii.push_back(exp(2 * log(1 / power(outer + i * step, 3) - a) / 3));
  }
  radii.push_back(isco);
  return radii;
}

template <class T>
T spin_coordinate(const T& a) {
  return log((1 + a) / (1 - a));
}

template <class T>
T spin_at(const T& y) {
  return 1 - 2 / (exp(y) + 1);
}

template <class R>
struct TableDomain {
  Interval<R> spins;  // a single spin if spin_nodes is 1
  R r_max;
  int spin_nodes = 1;
  int radial_nodes = 0;
};

template <class R>
TableDomain<double> rounded(const TableDomain<R>& domain) {
  return {{to_double(domain.spins.low), to_double(domain.spins.high)},
          to_double(domain.r_max),
          domain.spin_nodes,
          domain.radial_nodes};
}

/// The position of a spin in the table, from −1 to 1.
template <class R, class T>
T spin_position(const TableDomain<R>& domain, const T& a) {
  if (domain.spin_nodes == 1) return T(0.0);
  return Interval<R>{spin_coordinate(domain.spins.low), spin_coordinate(domain.spins.high)}.to_unit(
      spin_coordinate(a));
}

/// The map between r and the position in the table, at one spin.
template <class T>
class RadialMap {
 public:
  template <class R>
  RadialMap(const T& a, const R& r_max)
      : light_ring_(light_ring_radius(a)),
        u_{log(isco_radius(a) - light_ring_), log(r_max - light_ring_)} {}

  [[nodiscard]] T position(const T& r) const { return u_.to_unit(log(r - light_ring_)); }
  [[nodiscard]] T radius(const T& x) const { return light_ring_ + exp(u_.from_unit(x)); }
  [[nodiscard]] double width() const { return to_double(u_.high - u_.low); }

 private:
  T light_ring_;
  Interval<T> u_;
};

template <class R>
struct OrbitPoint {
  R a;
  R r;
};

/// All nodes, by spin and then by radius.
template <class R>
std::vector<OrbitPoint<R>> table_nodes(const TableDomain<R>& domain) {
  const ChebyshevGrid<R> spins(domain.spin_nodes, domain.r_max);
  const ChebyshevGrid<R> radii(domain.radial_nodes, domain.r_max);
  const Interval<R> y{spin_coordinate(domain.spins.low), spin_coordinate(domain.spins.high)};
  std::vector<OrbitPoint<R>> nodes;
  for (int i = 0; i < spins.size(); ++i) {
    const R a = spins.size() == 1 ? domain.spins.low : spin_at(y.from_unit(spins.node(i)));
    const RadialMap<R> map(a, domain.r_max);
    for (int j = 0; j < radii.size(); ++j) nodes.push_back({a, map.radius(radii.node(j))});
  }
  return nodes;
}

/// A domain over `spins` with nodes enough for the working precision. To give derivatives in a, it
/// is widened around a single spin or a narrow range.
template <class R>
TableDomain<R> table_domain(Interval<R> spins, const R& r_max, bool spin_derivatives) {
  const double tolerance = interpolation_tolerance(r_max) / 64;
  // Nodes for a function that is analytic within `strip` of an interval of that width.
  const auto nodes_for = [&](double width, double strip) {
    return static_cast<int>(std::ceil(-log(tolerance) / std::asinh(2 * strip / width))) + 2;
  };
  int spin_nodes = 1;
  if (spin_derivatives || spins.low != spins.high) {
    // At many digits a narrow range saves nodes, and the spare digits pay for the derivative.
    const double least_width = std::is_same_v<R, double> ? 0.5 : std::pow(tolerance, 0.125);
    const Interval<R> y{spin_coordinate(spins.low), spin_coordinate(spins.high)};
    const double margin = (least_width - to_double(y.high - y.low)) / 2;
    if (margin > 0) spins = {spin_at(y.low - margin), spin_at(y.high + margin)};
    spin_nodes = nodes_for(max(least_width, to_double(y.high - y.low)), 2.5);
  }
  const int radial_nodes = nodes_for(RadialMap<R>(spins.high, r_max).width(), 1.5);
  return {spins, r_max, spin_nodes, (radial_nodes + 7) / 8 * 8};  // whole SIMD vectors
}

}  // namespace emri
