#include "orbit/elements.hpp"

#include <fmt/core.h>

#include "numeric/arithmetic/precision.hpp"

namespace emri {
namespace {

long double in_wider_type(double x) { return x; }
long double in_wider_type(long double x) { return x; }
BigFloat in_wider_type(const BigFloat& x) { return x; }

template <class S>
struct Averages {
  S omega_phi;
  S omega_r;
  S action;  // J_r/e²
  S momentum;
};

/// By the trapezoidal rule, which converges exponentially. It starts a little short of the points
/// that Resolution expects, and doubles them until the sum has settled.
template <class S>
Averages<S> averages_of(const EccentricOrbit<S>& orbit, const Resolution& resolution) {
  using P = Primal<S>;
  const P roundoff = roundoff_of(orbit.a);
  int n = 2 + static_cast<int>(0.3 * bits_of(orbit.a) / resolution.decay());
  std::array<S, 3> sum;
  for (int pass = 0; pass < 6; ++pass, n *= 2) {
    const std::vector<P> sines = quarter_sines(n, orbit.a);
    const std::array<S, 3> before = sum;
    for (int j = pass == 0 ? 0 : 1; j <= n; j += pass == 0 ? 1 : 2) {
      const Anomaly<P> chi = anomaly_at(sines[j], sines[n - j], resolution.beta());
      const Place<S> at = place_at(orbit, chi);
      const double weight = j == 0 || j == n ? 0.5 : 1;
      sum = {sum[0] + at.dt * weight, sum[1] + at.dphi * weight,
             sum[2] + radial_action_at(orbit, chi, at) * weight};
    }
    // Doubling squares the error, and the derivatives converge a little later than the values.
    const P change = magnitude(2 * before[0] / sum[0] - 1) + magnitude(2 * before[2] / sum[2] - 1);
    if (power(change, 3) <= square(roundoff))
      return {sum[1] / sum[0], n / sum[0], sum[2] / n, orbit.angular_momentum()};
  }
  throw Inaccurate("The frequencies of an orbit did not converge.");
}

/// The averages with their derivatives in p and in e, as inner slopes.
template <Plain W>
Rates<Averages<Dual<Dual<W>>>> gradients_of(const W& a, const Dual<W>& p, const Dual<W>& e,
                                            const Resolution& resolution) {
  using S = Dual<Dual<W>>;
  const auto nested = [&](const Dual<W>& x, double seed) {
    return S({x.value, like(a, seed)}, {x.slope, like(a, 0)});
  };
  const S sigma = nested(variable(like(a, 0)), 0);
  return {averages_of(eccentric_orbit(a, nested(p, 1), nested(e, 0), sigma), resolution),
          averages_of(eccentric_orbit(a, nested(p, 0), nested(e, 1), sigma), resolution)};
}

template <Plain W>
Dual<W> inner_value(const Dual<Dual<W>>& x) {
  return {x.value.value, x.slope.value};
}

template <Plain W>
Dual<W> inner_slope(const Dual<Dual<W>>& x) {
  return {x.value.slope, x.slope.slope};
}

/// p and e as they change with σ.
template <Plain W>
Rates<Dual<W>> turning_points(const OrbitShape<W>& name) {
  Rates<Dual<W>> still{Dual<W>(name.p), Dual<W>(name.e)};
  if (name.fixed == Fixed::radius) return still;
  const Resolution resolution(to_double(name.a), to_double(name.p), to_double(name.e), 0);
  const auto [by_p, by_e] = gradients_of(name.a, still.p, still.e, resolution);
  // The second equation keeps either Ω_r or e.
  const bool both = name.fixed == Fixed::frequencies;
  const W zero = like(name.a, 0);
  const std::array<W, 3> first{by_p.omega_phi.value.slope, by_e.omega_phi.value.slope,
                               by_p.omega_phi.slope.value};
  const std::array<W, 3> second =
      both ? std::array<W, 3>{by_p.omega_r.value.slope, by_e.omega_r.value.slope,
                              by_p.omega_r.slope.value}
           : std::array<W, 3>{zero, zero + 1, zero};
  const W determinant = first[0] * second[1] - first[1] * second[0];
  const W natural =
      primal(by_p.omega_phi) / name.p * (both ? primal(by_p.omega_r) / name.p : zero + 1);
  if (!(abs(determinant) > 0x1p-14 * natural)) {
    throw BadInput(fmt::format(
        "At a = {}, p = {}, e = {} the map from the orbit to its {} is singular, or nearly so. Use "
        "--fixed radius{}.",
        to_double(name.a), to_double(name.p), to_double(name.e),
        both ? "two frequencies" : "frequency", both ? " or --fixed frequency" : ""));
  }
  return {{name.p, (first[1] * second[2] - first[2] * second[1]) / determinant},
          {name.e, (first[2] * second[0] - first[0] * second[2]) / determinant}};
}

/// A circle needs no quadrature, and exists inside the ISCO too.
template <Plain W>
OrbitElements<W> elements_of_circle(const OrbitShape<W>& name) {
  const Dual<W> sigma = variable(like(name.a, 0));
  const Orbit<Dual<W>> orbit = circular_orbit(name.a, name.p, sigma, name.fixed);
  OrbitElements<W> elements{
      isco_radius(name.a),
      {},
      at_spin(orbital_energy(name.a, orbit.r), sigma),
      at_spin(orbital_angular_momentum(name.a, orbit.r), sigma),
      orbit.frequency,
      {W(no_value), W(no_value)},
      {orbit.frequency / at_spin(energy_gradient(name.a, orbit.r), sigma), {}},
      {}};
  if (name.p > elements.separatrix * (1 + 0x1p-40)) {
    const W zero = like(name.a, 0);
    elements.omega_r = 1 / place_at(eccentric_orbit(name.a, orbit.r, Dual<W>(zero), sigma),
                                    anomaly_at(zero, zero + 1, 0))
                               .dt;
  } else if (name.p > elements.separatrix * (1 - 0x1p-40)) {
    elements.per_momentum.p = elements.omega_r;  // G has a pole at the ISCO.
  }
  return elements;
}

template <Plain W>
OrbitElements<W> elements_of(const OrbitShape<W>& name) {
  if (name.e == 0 && name.fixed != Fixed::frequencies) return elements_of_circle(name);
  const auto [p, e] = turning_points(name);
  const Resolution resolution(to_double(name.a), to_double(name.p), to_double(name.e), 0);
  const auto [by_p, by_e] = gradients_of(name.a, p, e, resolution);
  // F_J and F_r/e², for a unit of G_p and of G_e/e.
  const Rates<Dual<W>> J{inner_slope(by_p.momentum), e * inner_slope(by_e.momentum)};
  const Rates<Dual<W>> action{inner_slope(by_p.action),
                              2 * inner_value(by_e.action) + e * inner_slope(by_e.action)};
  const Dual<W> determinant = J.p * action.e - J.e * action.p;
  return {separatrix(name.a, name.e),
          e,
          eccentric_orbit(name.a, p, e, variable(like(name.a, 0))).energy,
          inner_value(by_p.momentum),
          inner_value(by_p.omega_phi),
          inner_value(by_p.omega_r),
          {action.e / determinant, -action.p / determinant},
          {-J.e / determinant, J.p / determinant}};
}

template <class P>
auto in_wider_type(const OrbitShape<P>& name) {
  using W = decltype(in_wider_type(name.a));
  return OrbitShape<W>{in_wider_type(name.a), in_wider_type(name.p), in_wider_type(name.e),
                       name.fixed};
}

}  // namespace

template <class R>
OrbitElements<R> orbit_elements(const OrbitShape<R>& name) {
  const auto wide = elements_of(in_wider_type(name));
  const auto rates = [](const auto& x) { return Rates<Dual<R>>{recast<R>(x.p), recast<R>(x.e)}; };
  return {static_cast<R>(wide.separatrix),  recast<R>(wide.e),         recast<R>(wide.energy),
          recast<R>(wide.angular_momentum), recast<R>(wide.omega_phi), recast<R>(wide.omega_r),
          rates(wide.per_momentum),         rates(wide.per_action)};
}

template <class P>
EccentricOrbit<Dual<P>> named_orbit(const OrbitShape<P>& name) {
  const auto wide = in_wider_type(name);
  const auto points = turning_points(wide);
  const auto [a, sigma, p, e, E, x, Q] =
      eccentric_orbit(wide.a, points.p, points.e, variable(like(wide.a, 0)));
  return {name.a,
          recast<P>(sigma),
          recast<P>(p),
          recast<P>(e),
          recast<P>(E),
          recast<P>(x),
          {recast<P>(Q[0]), recast<P>(Q[1]), recast<P>(Q[2]), recast<P>(Q[3])}};
}

Resolution::Resolution(double a, double p, double e, int l) {
  const EccentricOrbit<double> orbit = eccentric_orbit(a, p, e, 0.0);
  const auto points_needed = [&](double beta) {
    sample(orbit, beta);
    return fastest_turn(l, l * speeds().fastest) + (16 + 0.25 * l) / decay_;
  };
  double low = -3;
  double high = std::atanh(e) + 0x1p-20;
  for (int i = 0; i < (e < 1e-3 ? 0 : 10); ++i) {
    const double middle = (low + high) / 2;
    const bool rising = points_needed(std::tanh(middle)) < points_needed(std::tanh(middle + 1e-3));
    (rising ? high : low) = middle;
  }
  sample(orbit, std::tanh(high));
}

void Resolution::sample(const EccentricOrbit<double>& orbit, double beta) {
  constexpr int intervals = 12;
  static const std::vector<double> sines = quarter_sines(intervals, 1.0);
  beta_ = beta;
  places_.clear();
  for (int j = 0; j <= intervals; ++j)
    places_.push_back(place_at(orbit, anomaly_at(sines[j], sines[intervals - j], beta)));
  // The orbit's functions are singular where e cosχ puts r at infinity, at the horizon, at the
  // third turning point, or at zero.
  double nearest = 1 / abs(beta);
  for (const double e_cosine : {-1.0, orbit.p / (1 + horizon_gap(orbit.a)) - 1,
                                orbit.e + orbit.p * orbit.Q[0] / orbit.Q[1]}) {
    nearest = min(nearest, abs((e_cosine + beta * orbit.e) / (orbit.e + beta * e_cosine)));
  }
  decay_ = std::acosh(min(nearest, 1e3));
}

double Resolution::fastest_turn(double m, double omega) const {
  double fastest = 0;
  for (const Place<double>& at : places_)
    fastest = max(fastest, abs(omega * at.dt - m * at.dphi) + abs(omega) * at.dr);
  return fastest;
}

Resolution::Speeds Resolution::speeds() const {
  Speeds speeds{infinity, 0, 0};
  for (const Place<double>& at : places_) {
    speeds = {min(speeds.slowest, at.dphi / at.dt), max(speeds.fastest, at.dphi / at.dt),
              max(speeds.radial, at.dr / (at.r * at.dt))};
  }
  return speeds;
}

template EccentricOrbit<Dual<long double>> named_orbit(const OrbitShape<long double>&);
#define EMRI_INSTANTIATE(R)                                       \
  template OrbitElements<R> orbit_elements(const OrbitShape<R>&); \
  template EccentricOrbit<Dual<R>> named_orbit(const OrbitShape<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
