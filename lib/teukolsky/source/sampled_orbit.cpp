#include "teukolsky/source/sampled_orbit.hpp"

#include "numeric/arithmetic/precision.hpp"

namespace emri {
namespace {

constexpr int most_intervals = 1 << 17;

/// sin(πj/2n) over a whole period, from its first quarter.
template <class P>
std::vector<P> whole_period(std::vector<P> sines) {
  const int n = static_cast<int>(sines.size()) - 1;
  sines.reserve(4 * n);
  for (int j = n - 1; j >= 0; --j) sines.push_back(sines[j]);
  for (int j = 1; j < 2 * n; ++j) sines.push_back(-sines[j]);
  return sines;
}

/// Of t and of φ.
template <class P>
using TwoSums = std::array<Dual<P>, 2>;

/// Σ_k terms[k] sines[first + k × step] of two lists at once, and the same with the sign (−1)^k,
/// which serves the mirror image about ψ = π/2.
template <class P>
std::pair<TwoSums<P>, TwoSums<P>> sine_sums(const std::vector<Dual<P>>& one,
                                            const std::vector<Dual<P>>& other,
                                            const std::vector<P>& sines, std::size_t first,
                                            std::size_t step) {
  TwoSums<P> even;
  TwoSums<P> odd;
  std::size_t angle = first;
  const auto add = [&](TwoSums<P>& sums, std::size_t k) {
    sums[0] += one[k] * sines[angle];
    sums[1] += other[k] * sines[angle];
    if ((angle += step) >= sines.size()) angle -= sines.size();
  };
  for (std::size_t k = 0; k < one.size(); k += 2) {
    add(even, k);
    if (k + 1 < one.size()) add(odd, k + 1);
  }
  return {{even[0] + odd[0], even[1] + odd[1]}, {even[0] - odd[0], even[1] - odd[1]}};
}

}  // namespace

template <class P>
SampledOrbit<P>::SampledOrbit(const OrbitShape<P>& name, int l)
    : name_(name),
      resolution_(to_double(name.a), to_double(name.p), to_double(name.e), l),
      orbit_(named_orbit(name)) {
  int intervals = 6 + static_cast<int>(0.8 * bits_of(name.a) / resolution_.decay());
  for (int attempt = 0; !fit(intervals); ++attempt, intervals += intervals / 2) {
    if (attempt == 4) throw Inaccurate("The time along an orbit did not converge.");
  }
  omega_r_ = 1 / time_[0];
  omega_phi_ = azimuth_[0] / time_[0];
}

/// The cosine series of dt/dψ and dφ/dψ, integrated. False if they have not converged.
template <class P>
bool SampledOrbit<P>::fit(int intervals) {
  const std::vector<P> sines = whole_period(quarter_sines(intervals, name_.a));
  std::vector<Dual<P>> dt;
  std::vector<Dual<P>> dphi;
  for (int j = 0; j <= intervals; ++j) {
    const auto at =
        place_at(orbit_, anomaly_at(sines[j], sines[intervals - j], resolution_.beta()));
    const double weight = j == 0 || j == intervals ? 0.5 : 1;
    dt.push_back(at.dt * weight);
    dphi.push_back(at.dphi * weight);
  }
  time_.resize(intervals);
  azimuth_.resize(intervals);
  const auto set = [&](int k, const TwoSums<P>& sums) {
    const double divisor = k == 0 ? intervals : 0.5 * intervals * k;
    time_[k] = sums[0] / divisor;
    azimuth_[k] = sums[1] / divisor;
  };
  for (int k = 0; 2 * k <= intervals; ++k) {
    const auto [direct, mirrored] = sine_sums(dt, dphi, sines, intervals, 2 * k);
    if (k > 0) set(intervals - k, mirrored);
    set(k, direct);
  }
  const auto has_settled = [&](const std::vector<Dual<P>>& series) {
    const Dual<P> scale = sizes(series[0]) + sizes(series[1]);
    return negligible(sizes(series[intervals - 1]) + sizes(series[intervals - 2]),
                      scale + Dual<P>(P(0.0), scale.value), 16 * roundoff_of(name_.a));
  };
  return has_settled(time_) && has_settled(azimuth_);
}

template <class P>
std::span<const Station<P>> SampledOrbit<P>::stations(double intervals) {
  if (!(intervals <= most_intervals))
    throw Inaccurate("The integral of a mode over its orbit did not converge.");
  const int step = 2 << std::max(0, std::ilogb(intervals) - 3);
  const int n = step * static_cast<int>(std::ceil(max(intervals, 4) / step));
  std::vector<Station<P>>& stations = stations_[n];
  if (!stations.empty()) return stations;

  const std::vector<P> sines = whole_period(quarter_sines(n, name_.a));
  const P spacing = pi_like(name_.a) / n;
  std::vector<TwoSums<P>> leads(n + 1);
  for (int j = 0; 2 * j <= n; ++j) {
    const auto [direct, mirrored] = sine_sums(time_, azimuth_, sines, 0, 2 * j);
    leads[n - j] = {-mirrored[0], -mirrored[1]};
    leads[j] = direct;
  }
  stations.reserve(n + 1);
  for (int j = 0; j <= n; ++j) {
    const auto at = place_at(orbit_, anomaly_at(sines[j], sines[n - j], resolution_.beta()));
    const auto& [t, phi] = leads[j];
    const double weight = j == 0 || j == n ? 0.5 : 1;
    stations.push_back({radius_at(name_.a, at.r.value), at.u, at.r.slope, spacing * j, t, phi,
                        at.dtau * omega_r_ * weight / n});
  }
  return stations;
}

template class SampledOrbit<double>;
template class SampledOrbit<long double>;
template class SampledOrbit<BigFloat>;

}  // namespace emri
