#include "numeric/lanes.hpp"

#include "waveform/synthesis_kernel.hpp"

namespace emri {

template <Simd Width>
[[gnu::flatten]] void synthesis_kernel(const PanelSeries<double>& series, double x0, double dx,
                                       std::size_t first, std::size_t count,
                                       double* const* outputs) {
  constexpr int tile = 4;
  constexpr std::size_t stride = std::size_t{tile} * lane_count;
  Synthesiser<tile, Lanes> synthesiser(series);
  const Lanes offsets = gather([](int lane) { return lane; });
  for (std::size_t done = 0; done < count; done += stride) {
    std::array<Lanes, tile> x{};
    for (std::size_t v = 0; v < tile; ++v) {
      // The last tile may run past the panel, where the series would blow up.
      x[v] = min(x0 + dx * (static_cast<double>(done + v * lane_count) + offsets), Lanes(1.0));
    }
    synthesiser.evaluate(series, x, [&](int output, const std::array<Lanes, tile>& h) {
      double* to = outputs[output] + first + done;
      if (done + stride <= count) {
        for (std::size_t v = 0; v < tile; ++v) store(h[v], to + v * lane_count);
      } else {
        for (int i = 0; done + i < count; ++i) to[i] = lane_of(h[i / lane_count], i % lane_count);
      }
    });
  }
}

template void synthesis_kernel<this_simd>(const PanelSeries<double>&, double, double, std::size_t,
                                          std::size_t, double* const*);

}  // namespace emri
