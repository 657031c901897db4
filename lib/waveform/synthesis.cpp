#include "waveform/synthesis.hpp"

#include "waveform/synthesis_kernel.hpp"

namespace emri {
namespace {

void sample_panel(const PanelSeries<double>& series, double x0, double dx, std::size_t first,
                  std::size_t count, const std::vector<double*>& outputs, Simd simd) {
  dispatch(simd, [&](auto width) {
    synthesis_kernel<width()>(series, x0, dx, first, count, outputs.data());
  });
}

void sample_panel(const PanelSeries<BigFloat>& series, const BigFloat& x0, const BigFloat& dx,
                  std::size_t first, std::size_t count, const std::vector<BigFloat*>& outputs,
                  Simd /*simd*/) {
  Synthesiser<1, BigFloat> synthesiser(series.terms, series.harmonics);
  for (std::size_t i = 0; i < count; ++i) {
    synthesiser.evaluate(series, {x0 + dx * static_cast<double>(i)},
                         [&](int output, const auto& h) { outputs[output][first + i] = h[0]; });
  }
}

}  // namespace

template <class R>
void synthesise(const Timeline<R>& timeline, const std::vector<R>& phase,
                const std::vector<Envelope<R>>& envelopes, const Sampling<R>& sampling,
                const std::vector<R*>& outputs, Simd simd) {
  const ChebyshevGrid<R> grid(timeline.nodes, sampling.interval);
  const R turn = 2 * pi_like(sampling.interval);
  const std::size_t stop = sampling.first + sampling.count;
  std::size_t first = sampling.first;
  for (int i = 0; i < timeline.panels(); ++i) {
    const Interval<R> panel = timeline.panel(i);
    const auto beyond =
        static_cast<std::size_t>(std::ceil(to_double(panel.high / sampling.interval)));
    const std::size_t end = i + 1 == timeline.panels() ? stop : std::min(beyond, stop);
    if (end <= first) continue;

    std::vector<R> cycles = grid.fit(on_panel(phase, i, grid.size()));
    for (R& term : cycles) term = term / turn;
    std::vector<Complex<R>> coefficients;
    for (const Envelope<R>& envelope : envelopes) {
      for (const auto& harmonic : envelope) {
        const auto series = grid.fit(on_panel(harmonic, i, grid.size()));
        coefficients.insert(coefficients.end(), series.begin(), series.end());
      }
    }
    const PanelSeries<R> series{grid.size(), static_cast<int>(envelopes.at(0).size()),
                                static_cast<int>(envelopes.size()), cycles.data(),
                                coefficients.data()};
    sample_panel(series, panel.to_unit(sampling.interval * static_cast<double>(first)),
                 2 * sampling.interval / (panel.high - panel.low), first - sampling.first,
                 end - first, outputs, simd);
    first = end;
  }
}

template <class R>
double interpolation_error(const Timeline<R>& timeline, const Envelope<R>& envelope) {
  const ChebyshevGrid<R> grid(timeline.nodes, timeline.duration());
  double size = 0;
  double tail = 0;
  for (const auto& harmonic : envelope) {
    size = max(size, largest(harmonic));
    for (int i = 0; i < timeline.panels(); ++i) {
      tail = max(tail, chebyshev_tail(grid.fit(on_panel(harmonic, i, grid.size()))));
    }
  }
  if (!(size < infinity)) throw Inaccurate("The waveform is not a finite number.");
  return size > 0 ? tail / size : 0;
}

#define EMRI_INSTANTIATE(R)                                                     \
  template void synthesise(const Timeline<R>&, const std::vector<R>&,           \
                           const std::vector<Envelope<R>>&, const Sampling<R>&, \
                           const std::vector<std::add_pointer_t<R>>&, Simd);    \
  template double interpolation_error(const Timeline<R>&, const Envelope<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
