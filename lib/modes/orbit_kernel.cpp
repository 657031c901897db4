#include "numeric/arithmetic/lanes.hpp"

#include "modes/orbit_kernel.hpp"

namespace emri {
namespace {

OrbitIntegral<double> lane_of(const OrbitIntegral<Lanes>& x, int lane) {
  return {lane_of(x.z, lane), lane_of(x.exponent, lane), lane_of(x.spread, lane),
          lane_of(x.halving, lane), lane_of(x.rounding, lane)};
}

}  // namespace

template <Simd Width>
void orbit_kernel(const OrbitSamples<double>& orbit, const ModeLine& line, int first_n,
                  std::span<const Dual<double>> omegas, double tolerance,
                  OrbitAmplitudes<double>* modes) {
  thread_local OrbitIntegrator<Lanes> integrator;
  const int count = static_cast<int>(omegas.size());
  for (int first = 0; first < count; first += lane_count) {
    const auto index = [&](int lane) { return std::min(first + lane, count - 1); };
    const OrbitAmplitudes<Lanes> mode =
        integrator(orbit, line, gather([&](int lane) { return first_n + index(lane); }),
                   {gather([&](int lane) { return omegas[index(lane)].value; }),
                    gather([&](int lane) { return omegas[index(lane)].slope; })},
                   Lanes(tolerance));
    for (int lane = 0; lane < lane_count && first + lane < count; ++lane) {
      modes[first + lane] = {
          {orbit.a, 1.0 * line.m, omegas[first + lane], lane_of(mode.wave.lambda, lane)},
          lane_of(mode.inf, lane),
          lane_of(mode.hor, lane),
          lane_of(mode.polar_edge, lane)};
    }
  }
}

template void orbit_kernel<this_simd>(const OrbitSamples<double>&, const ModeLine&, int,
                                      std::span<const Dual<double>>, double,
                                      OrbitAmplitudes<double>*);

}  // namespace emri
