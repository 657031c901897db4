#include "numeric/arithmetic/lanes.hpp"

#include "detector/noise_kernel.hpp"

namespace emri {

template <Simd Width>
[[gnu::flatten]] void noise_kernel(const NoiseFormula& formula, const double* hertz,
                                   std::size_t count, double* noise) {
  for (std::size_t first = 0; first < count; first += lane_count) {
    const bool whole = first + lane_count <= count;
    const Lanes f =
        whole ? load(hertz + first)
              : gather([&](int lane) { return hertz[std::min(first + lane, count - 1)]; });
    const Lanes value = channel_noise(formula, f);
    if (whole) {
      store(value, noise + first);
    } else {
      for (int lane = 0; first + lane < count; ++lane) noise[first + lane] = lane_of(value, lane);
    }
  }
}

template void noise_kernel<this_simd>(const NoiseFormula&, const double*, std::size_t, double*);

}  // namespace emri
