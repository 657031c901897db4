#include "numeric/arithmetic/lanes.hpp"

#include "modes/circle_kernel.hpp"

namespace emri {
namespace {

ScaledRadiation<Dual<double>> lane_of(const ScaledRadiation<Dual<Lanes>>& x, int lane) {
  return {lane_of(x.z, lane), lane_of(x.flux, lane), lane_of(x.exponent, lane)};
}

}  // namespace

template <Simd Width>
void circle_kernel(int l, Fixed fixed, std::span<const ModeRequest> requests,
                   std::span<ScaledMode<Dual<double>>> modes) {
  const int count = static_cast<int>(requests.size());
  for (int first = 0; first < count; first += lane_count) {
    const int used = std::min(lane_count, count - first);
    const auto field = [&](auto member) {
      return gather([&](int lane) { return requests[first + std::min(lane, used - 1)].*member; });
    };
    const ScaledMode<Dual<Lanes>> mode = linearised_mode(
        field(&ModeRequest::a), field(&ModeRequest::r), l, field(&ModeRequest::m), fixed);
    for (int lane = 0; lane < used; ++lane) {
      modes[first + lane] = {lane_of(mode.inf, lane), lane_of(mode.hor, lane),
                             lane_of(mode.eigenvalue, lane), lane_of(mode.error, lane)};
    }
  }
}

template void circle_kernel<this_simd>(int, Fixed, std::span<const ModeRequest>,
                                       std::span<ScaledMode<Dual<double>>>);

}  // namespace emri
