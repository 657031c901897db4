#include "teukolsky/source/cycle.hpp"

#include <algorithm>

#include "numeric/arithmetic/precision.hpp"
#include "orbit/resolution.hpp"

namespace emri {
namespace {

/// sin(πj/2n) over a whole period, from its first quarter.
template <class P>
std::vector<P> whole_period(std::vector<P> sines) {
  const int n = static_cast<int>(sines.size()) - 1;
  sines.reserve(4 * n);
  for (int j = n - 1; j >= 0; --j) sines.push_back(sines[j]);
  for (int j = 1; j < 2 * n; ++j) sines.push_back(-sines[j]);
  return sines;
}

/// Of λ, t and φ.
template <class P>
using ThreeSums = std::array<Dual<P>, 3>;

/// Σ_k terms[k] sines[first + k × step] of three lists at once, and the same with the sign (−1)^k,
/// which serves the mirror image about π/2.
template <class P>
std::pair<ThreeSums<P>, ThreeSums<P>> sine_sums(const std::array<std::vector<Dual<P>>, 3>& terms,
                                                const std::vector<P>& sines, std::size_t first,
                                                std::size_t step) {
  ThreeSums<P> even;
  ThreeSums<P> odd;
  std::size_t angle = first;
  const auto add = [&](ThreeSums<P>& sums, std::size_t k) {
    sums = {sums[0] + terms[0][k] * sines[angle], sums[1] + terms[1][k] * sines[angle],
            sums[2] + terms[2][k] * sines[angle]};
    if ((angle += step) >= sines.size()) angle -= sines.size();
  };
  for (std::size_t k = 0; k < terms[0].size(); k += 2) {
    add(even, k);
    if (k + 1 < terms[0].size()) add(odd, k + 1);
  }
  return {{even[0] + odd[0], even[1] + odd[1], even[2] + odd[2]},
          {even[0] - odd[0], even[1] - odd[1], even[2] - odd[2]}};
}

}  // namespace

template <class P>
CycleSeries<P>::CycleSeries(const ClocksAt& at, const P& unit, double decay) : unit_(unit) {
  if (decay == 0) {
    const auto [lambda, t, phi] = at(like(unit, 0), unit);
    series_ = {{{lambda}, {t}, {phi}}};
    return;
  }
  int intervals = 6 + static_cast<int>(0.8 * bits_of(unit) / decay);
  for (int attempt = 0; !fit(at, intervals); ++attempt, intervals += intervals / 2) {
    if (attempt == 4) throw Inaccurate("The time along an orbit did not converge.");
  }
}

/// The cosine series of the clocks, integrated. False if they have not converged.
template <class P>
bool CycleSeries<P>::fit(const ClocksAt& at, int intervals) {
  const std::vector<P> sines = whole_period(quarter_sines(intervals, unit_));
  std::array<std::vector<Dual<P>>, 3> values;
  for (int j = 0; j <= intervals; ++j) {
    const auto [lambda, t, phi] = at(sines[j], sines[intervals - j]);
    const double weight = j == 0 || j == intervals ? 0.5 : 1;
    values[0].push_back(lambda * weight);
    values[1].push_back(t * weight);
    values[2].push_back(phi * weight);
  }
  for (std::vector<Dual<P>>& series : series_) series.resize(intervals);
  const auto set = [&](int k, const ThreeSums<P>& sums) {
    for (int i = 0; i < 3; ++i)
      series_[i][k] = sums[i] / (k == 0 ? intervals : 0.5 * intervals * k);
  };
  for (int k = 0; 2 * k <= intervals; ++k) {
    const auto [direct, mirrored] = sine_sums(values, sines, intervals, 2 * k);
    if (k > 0) set(intervals - k, mirrored);
    set(k, direct);
  }
  return std::ranges::all_of(series_, [&](const std::vector<Dual<P>>& series) {
    const Dual<P> scale = sizes(series[0]) + sizes(series[1]) + sizes(series[2]);
    return negligible(sizes(series[intervals - 1]) + sizes(series[intervals - 2]),
                      scale + Dual<P>(P(0.0), scale.value), 16 * roundoff_of(unit_));
  });
}

template <class P>
std::vector<CyclePoint<P>> CycleSeries<P>::points(int n) const {
  const std::vector<P> sines = whole_period(quarter_sines(n, unit_));
  const P spacing = pi_like(unit_) / n;
  const auto mean = means();
  std::vector<CyclePoint<P>> points(n + 1);
  const auto set = [&](int j, const ThreeSums<P>& periodic, int sign) {
    const Dual<P> lead = sign * periodic[0] / mean.lambda;
    points[j] = {lead + spacing * j, sign * periodic[1] - mean.t * lead,
                 sign * periodic[2] - mean.phi * lead};
  };
  for (int j = 0; 2 * j <= n; ++j) {
    const auto [direct, mirrored] = sine_sums(series_, sines, 0, 2 * j);
    set(n - j, mirrored, -1);
    set(j, direct, 1);
  }
  return points;
}

template class CycleSeries<double>;
template class CycleSeries<long double>;
template class CycleSeries<BigFloat>;

}  // namespace emri
