#include "numeric/arithmetic/lanes.hpp"

#include "waveform/synthesis_kernel.hpp"

namespace emri {

template <Simd Width>
[[gnu::flatten]] void synthesis_kernel(const PanelSeries<double>& series, double x0, double dx,
                                       std::size_t first, std::size_t count,
                                       SampleOutputs<double> outputs) {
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
      double* to = outputs.at(output, first + done);
      const std::size_t length = std::min(stride, count - done);
      std::array<double, stride> buffer;  // NOLINT(*-member-init)
      const bool is_direct = length == stride && outputs.spacing == 1;
      for (std::size_t v = 0; v < tile; ++v)
        store(h[v], (is_direct ? to : buffer.data()) + v * lane_count);
      if (is_direct) return;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < length; ++i) to[i * outputs.spacing] = buffer[i];
    });
  }
}

template void synthesis_kernel<this_simd>(const PanelSeries<double>&, double, double, std::size_t,
                                          std::size_t, SampleOutputs<double>);

}  // namespace emri
