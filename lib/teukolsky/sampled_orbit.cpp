#include "teukolsky/sampled_orbit.hpp"

#include "numeric/precision.hpp"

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

/// Σ_k terms[k] sines[first + k × step] of two lists at once.
template <class P>
std::pair<Dual<P>, Dual<P>> sine_sums(const std::vector<Dual<P>>& one,
                                      const std::vector<Dual<P>>& other,
                                      const std::vector<P>& sines, std::size_t first,
                                      std::size_t step) {
  std::pair<Dual<P>, Dual<P>> sums;
  for (std::size_t k = 0, angle = first; k < one.size(); ++k, angle += step) {
    if (angle >= sines.size()) angle -= sines.size();
    sums.first += one[k] * sines[angle];
    sums.second += other[k] * sines[angle];
  }
  return sums;
}

}  // namespace

template <class P>
SampledOrbit<P>::SampledOrbit(const OrbitName<P>& name, int l)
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
  time_.clear();
  azimuth_.clear();
  for (int k = 0; k < intervals; ++k) {
    const auto [of_t, of_phi] = sine_sums(dt, dphi, sines, intervals, 2 * k);
    const double divisor = k == 0 ? intervals : 0.5 * intervals * k;
    time_.push_back(of_t / divisor);
    azimuth_.push_back(of_phi / divisor);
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
  stations.reserve(n + 1);
  for (int j = 0; j <= n; ++j) {
    const auto at = place_at(orbit_, anomaly_at(sines[j], sines[n - j], resolution_.beta()));
    const auto [t, phi] = sine_sums(time_, azimuth_, sines, 0, 2 * j);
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
