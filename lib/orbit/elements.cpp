#include "orbit/elements.hpp"

#include <fmt/format.h>

#include "numeric/arithmetic/precision.hpp"
#include "orbit/actions.hpp"
#include "orbit/circle.hpp"
#include "orbit/resolution.hpp"
#include "orbit/separatrix.hpp"

namespace emri {
namespace {

long double in_wider_type(double x) { return x; }
long double in_wider_type(long double x) { return x; }
BigFloat in_wider_type(const BigFloat& x) { return x; }

template <class P>
auto in_wider_type(const OrbitShape<P>& shape) {
  return converted(shape, [](const P& x) { return in_wider_type(x); });
}

/// The clocks and the action of the radial or of the polar motion.
template <class S>
struct Cycle {
  Clocks<S> clocks;
  S action;

  void add(const Cycle& term, double weight) {
    clocks = {clocks.lambda + term.clocks.lambda * weight, clocks.t + term.clocks.t * weight,
              clocks.phi + term.clocks.phi * weight};
    action += term.action * weight;
  }
  [[nodiscard]] Cycle over(int n) const {
    return {{clocks.lambda / n, clocks.t / n, clocks.phi / n}, action / n};
  }
};

/// The mean of at(sin, cos) over a quarter of a turn, by the trapezoidal rule, which converges
/// exponentially. It starts a little short of the points that `decay` calls for, and doubles them
/// until the sum has settled.
template <class S, class Function>
Cycle<S> mean_over_cycle(const Primal<S>& unit, double decay, Function at) {
  using P = Primal<S>;
  int n = 2 + static_cast<int>(0.3 * bits_of(unit) / decay);
  Cycle<S> sum;
  for (int pass = 0; pass < 6; ++pass, n *= 2) {
    const std::vector<P> sines = quarter_sines(n, unit);
    const Cycle<S> before = sum;
    for (int j = pass == 0 ? 0 : 1; j <= n; j += pass == 0 ? 1 : 2)
      sum.add(at(sines[j], sines[n - j]), j == 0 || j == n ? 0.5 : 1);
    // Doubling squares the error, and the derivatives converge a little later than the values.
    const P change = magnitude(2 * before.clocks.lambda / sum.clocks.lambda - 1) +
                     magnitude(2 * before.action / sum.action - 1) +
                     magnitude(2 * before.clocks.t - sum.clocks.t) / (n + magnitude(sum.clocks.t));
    if (power(change, 3) <= square(roundoff_of(unit))) return sum.over(n);
  }
  throw Inaccurate("The frequencies of an orbit did not converge.");
}

template <class S>
struct Averages {
  Frequencies<S> omega;
  S energy;
  S carter;
  S momentum;
  S radial_action;  // J_r/e²
  S polar_action;   // J_θ/(1 − x)
};

template <class S>
Averages<S> averages_of(const BoundGuide<S>& orbit, const Resolution& resolution) {
  using P = Primal<S>;
  const Guide<S>& guide = orbit.guide;
  const P unit = like(guide.geodesic.a, 1);
  const auto radial_at = [&](const P& sine, const P& cosine) {
    const Anomaly<P> chi = anomaly_at(sine, cosine, resolution.skew());
    const RadialPoint<S> at = radial_point(orbit, chi);
    return Cycle<S>{at.clocks, radial_action_at(orbit, chi, at)};
  };
  const auto polar_at = [&](const P& sine, const P& /*cosine*/) {
    return Cycle<S>{polar_clocks(guide, square(sine)), polar_action_at(guide, square(sine))};
  };
  const Cycle<S> radial = mean_over_cycle<S>(unit, resolution.decay(), radial_at);
  // On the equator the polar integrands are linear in sin²ψ.
  const Cycle<S> polar = primal(guide.geodesic.x) == 1
                             ? polar_at(sqrt(unit / 2), unit)
                             : mean_over_cycle<S>(unit, polar_decay, polar_at);
  return {frequencies_of(radial.clocks, polar.clocks),
          guide.energy(),
          guide.geodesic.carter(),
          guide.angular_momentum(),
          radial.action,
          polar.action};
}

/// p and e as they change with σ.
template <Plain W>
struct TurningPoints {
  Dual<W> p;
  Dual<W> e;
};

/// The averages with their derivatives in p, in e and in x, as inner slopes. An equatorial orbit
/// stays equatorial, and needs none in x.
template <Plain W>
Rates<Averages<Dual<Dual<W>>>> gradients_of(const OrbitShape<W>& shape,
                                            const TurningPoints<W>& points) {
  using S = Dual<Dual<W>>;
  const W& a = shape.a;
  const Resolution resolution(rounded(shape), 0);
  const auto nested = [&](const Dual<W>& x, double seed) {
    return S({x.value, like(a, seed)}, {x.slope, like(a, 0)});
  };
  const auto along = [&](double p, double e, double x) {
    return averages_of(
        bound_guide(a, nested(points.p, p), nested(points.e, e),
                    nested(Dual<W>(like(a, 0) + shape.x), x), nested(variable(like(a, 0)), 0)),
        resolution);
  };
  return {along(1, 0, 0), along(0, 1, 0),
          shape.has_polar_motion() ? along(0, 0, 1) : Averages<S>{}};
}

template <Plain W>
Dual<W> inner_value(const Dual<Dual<W>>& x) {
  return {x.value.value, x.slope.value};
}

template <Plain W>
Dual<W> inner_slope(const Dual<Dual<W>>& x) {
  return {x.value.slope, x.slope.slope};
}

template <Plain W>
TurningPoints<W> turning_points(const OrbitShape<W>& shape) {
  TurningPoints<W> still{Dual<W>(shape.p), Dual<W>(shape.e)};
  if (shape.fixed == Fixed::radius) return still;
  const auto [by_p, by_e, by_x] = gradients_of(shape, still);
  // The second equation keeps either Ω_r or e.
  const bool both = shape.fixed == Fixed::frequencies;
  const W zero = like(shape.a, 0);
  const std::array<W, 3> first{by_p.omega.phi.value.slope, by_e.omega.phi.value.slope,
                               by_p.omega.phi.slope.value};
  const std::array<W, 3> second =
      both ? std::array<W, 3>{by_p.omega.r.value.slope, by_e.omega.r.value.slope,
                              by_p.omega.r.slope.value}
           : std::array<W, 3>{zero, zero + 1, zero};
  const W determinant = first[0] * second[1] - first[1] * second[0];
  const W natural =
      primal(by_p.omega.phi) / shape.p * (both ? primal(by_p.omega.r) / shape.p : zero + 1);
  if (!(abs(determinant) > 0x1p-14 * natural)) {
    throw BadInput(fmt::format(
        "At a = {}, p = {}, e = {} the map from the orbit to its {} is singular, or nearly so. Use "
        "--fixed radius{}.",
        to_double(shape.a), to_double(shape.p), to_double(shape.e),
        both ? "two frequencies" : "frequency", both ? " or --fixed frequency" : ""));
  }
  return {{shape.p, (first[1] * second[2] - first[2] * second[1]) / determinant},
          {shape.e, (first[2] * second[0] - first[0] * second[2]) / determinant}};
}

/// A circle needs no quadrature, and exists inside the ISCO too.
template <Plain W>
OrbitElements<W> elements_of_circle(const OrbitShape<W>& shape) {
  const W zero = like(shape.a, 0);
  const Dual<W> sigma = variable(zero);
  const Circle<W> orbit = circular_orbit(shape.a, shape.p, shape.fixed);
  const Frequencies<Dual<W>> omega = frequencies_of(orbit);
  OrbitElements<W> elements{
      .separatrix = isco_radius(shape.a),
      .x = zero + 1,
      .energy = at_spin(orbital_energy(shape.a, orbit.r), sigma),
      .angular_momentum = at_spin(orbital_angular_momentum(shape.a, orbit.r), sigma),
      .omega_phi = orbit.frequency,
      .omega_theta = omega.theta,
      .omega_r = {W(no_value), W(no_value)},
      .per_momentum = {orbit.frequency / at_spin(energy_gradient(shape.a, orbit.r), sigma)}};
  if (shape.p > elements.separatrix * (1 + 0x1p-40)) {
    const auto bound = bound_guide(shape.a, orbit.r, Dual<W>(zero), Dual<W>(zero + 1), sigma);
    elements.omega_r = sqrt(bound.potential[0]) / omega.time_rate;
  } else if (shape.p > elements.separatrix * (1 - 0x1p-40)) {
    elements.per_momentum.p = elements.omega_r;  // G has a pole at the ISCO.
  }
  return elements;
}

template <class T>
Rates<T> cross_product(const Rates<T>& u, const Rates<T>& v) {
  return {u.e * v.x - u.x * v.e, u.x * v.p - u.p * v.x, u.p * v.e - u.e * v.p};
}

template <Plain W>
OrbitElements<W> elements_of(const OrbitShape<W>& shape) {
  using D = Dual<W>;
  if (shape.is_circle() && shape.fixed != Fixed::frequencies) return elements_of_circle(shape);
  const TurningPoints<W> points = turning_points(shape);
  const Rates<Averages<Dual<D>>> by = gradients_of(shape, points);
  const auto gradient = [&](Dual<D> Averages<Dual<D>>::*part) {
    return Rates<D>{inner_slope(by.p.*part), points.e * inner_slope(by.e.*part),
                    (1 - shape.x) * inner_slope(by.x.*part)};
  };
  // F_J, F_r/e² and F_θ/(1 − x), for a unit of each rate.
  const Rates<D> J = gradient(&Averages<Dual<D>>::momentum);
  Rates<D> radial = gradient(&Averages<Dual<D>>::radial_action);
  Rates<D> polar = gradient(&Averages<Dual<D>>::polar_action);
  radial.e += 2 * inner_value(by.p.radial_action);
  polar.x += -inner_value(by.p.polar_action);

  const Rates<D> first = cross_product(radial, polar);
  const D determinant = J.p * first.p + J.e * first.e + J.x * first.x;
  const auto column = [&](const Rates<D>& v) {
    return Rates<D>{v.p / determinant, v.e / determinant, v.x / determinant};
  };
  const std::array per_flux{column(first), column(cross_product(polar, J)),
                            column(cross_product(J, radial))};
  const Rates<D> carter = gradient(&Averages<Dual<D>>::carter);
  const auto carter_change = [&](const Rates<D>& G, const W& factor) {
    return factor > 0 ? (carter.p * G.p + carter.e * G.e + carter.x * G.x).value / factor : factor;
  };
  return {separatrix(shape.a, shape.e, like(shape.a, 0) + shape.x),
          points.e,
          like(shape.a, 0) + shape.x,
          inner_value(by.p.energy),
          inner_value(by.p.momentum),
          inner_value(by.p.omega.phi),
          inner_value(by.p.omega.theta),
          inner_value(by.p.omega.r),
          per_flux[0],
          per_flux[1],
          per_flux[2],
          {carter_change(per_flux[0], like(shape.a, 1)),
           carter_change(per_flux[1], square(points.e.value)),
           carter_change(per_flux[2], 1 - shape.x)}};
}

}  // namespace

template <class R>
OrbitElements<R> orbit_elements(const OrbitShape<R>& shape) {
  const auto wide = elements_of(in_wider_type(shape));
  const auto rates = [](const auto& G) {
    return Rates<Dual<R>>{recast<R>(G.p), recast<R>(G.e), recast<R>(G.x)};
  };
  const auto& [by_J, by_J_r, by_J_theta] = wide.carter_gradient;
  return {static_cast<R>(wide.separatrix),
          recast<R>(wide.e),
          static_cast<R>(wide.x),
          recast<R>(wide.energy),
          recast<R>(wide.angular_momentum),
          recast<R>(wide.omega_phi),
          recast<R>(wide.omega_theta),
          recast<R>(wide.omega_r),
          rates(wide.per_momentum),
          rates(wide.per_radial_action),
          rates(wide.per_polar_action),
          {static_cast<R>(by_J), static_cast<R>(by_J_r), static_cast<R>(by_J_theta)}};
}

template <class P>
BoundGuide<Dual<P>> guide_of(const OrbitShape<P>& shape) {
  const auto wide = in_wider_type(shape);
  const auto zero = like(wide.a, 0);
  const auto points = turning_points(wide);
  const auto [guide, p, e, stretch, Z] =
      bound_guide(wide.a, points.p, points.e, decltype(points.p)(zero + wide.x), variable(zero));
  const auto& [a, x, energy, beta, Lambda] = guide.geodesic;
  return {{{shape.a, recast<P>(x), recast<P>(energy), recast<P>(beta), recast<P>(Lambda)},
           recast<P>(guide.eta)},
          recast<P>(p),
          recast<P>(e),
          recast<P>(stretch),
          {recast<P>(Z[0]), recast<P>(Z[1]), recast<P>(Z[2])}};
}

template BoundGuide<Dual<long double>> guide_of(const OrbitShape<long double>&);
#define EMRI_INSTANTIATE(R)                                       \
  template OrbitElements<R> orbit_elements(const OrbitShape<R>&); \
  template BoundGuide<Dual<R>> guide_of(const OrbitShape<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
