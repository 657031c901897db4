#include "teukolsky/source/sampled_orbit.hpp"

#include <algorithm>
#include <numbers>

#include "numeric/arithmetic/precision.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "orbit/elements.hpp"
#include "teukolsky/angular/spherical.hpp"

namespace emri {
namespace {

constexpr int most_intervals = 1 << 17;
constexpr int most_polar_points = 1 << 11;

[[noreturn]] void refuse_points() {
  throw Inaccurate("The integral of a mode over its orbit did not converge.");
}

/// a cosθ at the highest latitude.
template <class P>
double spin_height(const OrbitShape<P>& shape) {
  return abs(to_double(shape.a)) * sqrt(to_double((1 - shape.x) * (1 + shape.x)));
}

/// −ln(x), also where x is beyond the range of a double.
template <class P>
double efolds_below_one(const P& x) {
  return x > 0 ? -to_double(P(log(x))) : infinity;
}

}  // namespace

template <class P>
SampledOrbit<P>::SampledOrbit(const OrbitShape<P>& shape, int l)
    : shape_(shape),
      resolution_(rounded(shape), l),
      orbit_(guide_of(shape)),
      radial_(
          [this](const P& sine, const P& cosine) {
            const double skew = shape_.has_radial_motion() ? resolution_.skew() : 0;
            return radial_point(orbit_, anomaly_at(sine, cosine, skew)).clocks;
          },
          like(shape.a, 1), shape.has_radial_motion() ? resolution_.decay() : 0),
      polar_(
          [this](const P& sine, const P& cosine) {
            return polar_clocks(orbit_.guide, square(2 * sine * cosine));
          },
          like(shape.a, 1), shape.has_polar_motion() ? polar_decay / 2 : 0),
      omega_(frequencies_of(radial_.means(), polar_.means())) {}

template <class P>
double SampledOrbit<P>::kernel_decay() const {
  return std::asinh(to_double(shape_.p / (1 + shape_.e)) / spin_height(shape_));
}

template <class P>
OrbitSamples<P> SampledOrbit<P>::samples(const Request& request) {
  PolarRule& rule = polar_rule(request.polar_points);
  const auto is_negligible = [&](double efolds) { return efolds > request.efolds; };
  if (rule.kernel_efolds.empty() || !is_negligible(rule.kernel_efolds.back()))
    expand_kernels(rule, request.efolds);
  const auto terms =
      std::ranges::find_if(rule.kernel_efolds, is_negligible) - rule.kernel_efolds.begin();
  Order& order = rule.orders[request.m];
  if (order.degrees <= request.last_degree)
    tabulate_order(rule, request.m, request.last_degree + 2, order);
  return {shape_.a,
          orbit_.guide.eta.slope,
          radial_samples(request.radial_intervals),
          {rule.points, order.turns, order.harmonics, order.degrees, rule.kernels,
           static_cast<int>(rule.kernels.size() / rule.points.size()), static_cast<int>(terms)}};
}

/// Only a few sizes in each octave are made.
template <class P>
const std::vector<RadialSample<P>>& SampledOrbit<P>::radial_samples(double intervals) {
  if (!(intervals <= most_intervals)) refuse_points();
  const int step = 2 << std::max(0, std::ilogb(intervals) - 3);
  const bool moves = shape_.has_radial_motion();
  const int n = moves ? step * static_cast<int>(std::ceil(max(intervals, 4) / step)) : 1;
  std::vector<RadialSample<P>>& samples = radial_samples_[n];
  if (!samples.empty()) return samples;

  const P& a = shape_.a;
  const std::vector<P> sines = quarter_sines(n, a);
  std::vector<CyclePoint<P>> cycle = radial_.points(n);
  const Dual<P> scale = 1 / (radial_.means().lambda * omega_.time_rate * n);
  for (int j = 0; j <= (moves ? n : 0); ++j) {
    const Anomaly<P> chi = anomaly_at(sines[j], sines[n - j], moves ? resolution_.skew() : 0);
    const RadialPoint<Dual<P>> at = radial_point(orbit_, chi);
    const Dual<P> Delta = kerr_delta(a, at.r);
    cycle[j].weight = at.clocks.lambda * scale * (moves && (j == 0 || j == n) ? 0.5 : 1);
    samples.push_back({cycle[j], radius_at(a, at.r.value), chi.cosine(), at.r.slope,
                       orbit_.guide.geodesic.P(at.r) / Delta,
                       orbit_.e * at.outward * at.chi_rate / Delta});
  }
  return samples;
}

template <class P>
typename SampledOrbit<P>::PolarRule& SampledOrbit<P>::polar_rule(int count) {
  const bool moves = shape_.has_polar_motion();
  const int n = moves ? count : 1;
  if (n > most_polar_points) refuse_points();
  PolarRule& rule = polar_rules_[n];
  if (!rule.points.empty()) return rule;

  const Guide<Dual<P>>& guide = orbit_.guide;
  const P x = guide.geodesic.x.value;
  const P top = sqrt((1 - x) * (1 + x));
  const std::vector<CyclePoint<P>> cycle = polar_.points(2 * n);
  for (int i = 0; i < n; ++i) {
    // On the equator any ψ will do, and at ψ = 0 the phase is exactly zero.
    const int j = moves ? 2 * i + 1 : 0;
    const P psi = pi_like(x) * j / (2 * n);
    const auto [cosine, sine] = cis(psi);
    const P s = sqrt(x * x + square(top * sine));
    const Dual<P> step = polar_clocks(guide, square(sine)).lambda;
    CyclePoint<P> point = cycle[j];
    point.weight = guide.nu() * step / (polar_.means().lambda * n);
    rule.points.push_back(
        {point, psi, top * cosine, s, polar_velocity(guide, s, (top * sine / s) / step)});
    rule.around.push_back({x * cosine / s, -sine / s});
  }
  return rule;
}

/// As functions of cosχ the kernels have a pole where r = −iaz. Their series go on until the last
/// term is negligible. On the equator they are polynomials, and on a sphere constants.
template <class P>
void SampledOrbit<P>::expand_kernels(PolarRule& rule, double efolds) const {
  const double height = spin_height(shape_);
  const double e = to_double(shape_.e);
  const double decay = std::asinh(to_double(shape_.p) / (e * height));
  // The kernel 1/ζ̄² is used only together with the factor a²z.
  const int count = e == 0 ? 1 : height == 0 ? 3 : 4 + static_cast<int>(1.1 * efolds / decay);
  const ChebyshevGrid<P> grid(count, shape_.a);
  using K = Kernels<Dual<P>>;
  constexpr std::array parts{&K::ratio, &K::first, &K::second, &K::r_second};
  std::vector<P> sizes_of_terms(count, like(shape_.a, 0));
  rule.kernels.assign(rule.points.size() * count, {});
  std::vector<K> at_nodes(count);
  std::vector<Complex<Dual<P>>> values(count);
  for (std::size_t i = 0; i < rule.points.size(); ++i) {
    for (int q = 0; q < count; ++q)
      at_nodes[q] =
          kernels_at(orbit_.p / (1 + orbit_.e * grid.node(q)), shape_.a * rule.points[i].z);
    for (const auto part : parts) {
      for (int q = 0; q < count; ++q) values[q] = at_nodes[q].*part;
      const auto series = grid.fit(values);
      for (int q = 0; q < count; ++q) rule.kernels[i * count + q].*part = series[q];
    }
    for (int q = 0; q < count; ++q) {
      const K& term = rule.kernels[i * count + q];
      sizes_of_terms[q] =
          max(sizes_of_terms[q], magnitude(term.ratio) + magnitude(term.r_second) * shape_.p +
                                     magnitude(term.second) * shape_.p * height);
    }
  }
  // A term that has sunk into the rounding of the fit ends its series, as does one that is exact.
  const double noise = (bits_of(shape_.a) - 4) * std::numbers::ln2;
  rule.kernel_efolds.clear();
  for (int q = 0; q < count; ++q) {
    const double below = efolds_below_one(sizes_of_terms[q]);
    rule.kernel_efolds.push_back(q < 2 ? 0 : below > noise ? infinity : below);
  }
  if (count == 1) rule.kernel_efolds.push_back(infinity);
  if (!(rule.kernel_efolds.back() > efolds))
    throw Inaccurate("The series for the kernels of the source did not converge.");
}

template <class P>
void SampledOrbit<P>::tabulate_order(const PolarRule& rule, int m, int last_degree,
                                     Order& order) const {
  const P index = like(shape_.a, m);
  const CosineMatrix<P> X = cosine_matrix(index, last_degree);
  order = {{}, {}, last_degree + 1};
  order.harmonics.reserve(rule.points.size() * order.degrees);
  for (std::size_t i = 0; i < rule.points.size(); ++i) {
    const PolarSample<P>& at = rule.points[i];
    std::ranges::copy(spherical_harmonics(index, X, Dual<P>(at.z, -at.s), Dual<P>(at.s, at.z)),
                      std::back_inserter(order.harmonics));
    Complex<P> turn{like(index, 1)};
    Complex<P> factor = m < 0 ? conj(rule.around[i]) : rule.around[i];
    for (int left = std::abs(m); left > 0; left /= 2, factor = factor * factor) {
      if (left % 2 == 1) turn = turn * factor;
    }
    order.turns.push_back(turn);
  }
}

template class SampledOrbit<double>;
template class SampledOrbit<long double>;
template class SampledOrbit<BigFloat>;

}  // namespace emri
