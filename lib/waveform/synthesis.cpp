#include "waveform/synthesis.hpp"

#include "waveform/synthesis_kernel.hpp"

namespace emri {
namespace {

void sample_piece(const PanelSeries<double>& series, double x0, double dx, std::size_t first,
                  std::size_t count, const std::vector<double*>& outputs, Simd simd) {
  dispatch(simd, [&](auto width) {
    synthesis_kernel<width()>(series, x0, dx, first, count, outputs.data());
  });
}

void sample_piece(const PanelSeries<BigFloat>& series, const BigFloat& x0, const BigFloat& dx,
                  std::size_t first, std::size_t count, const std::vector<BigFloat*>& outputs,
                  Simd /*simd*/) {
  Synthesiser<1, BigFloat> synthesiser(series.terms, series.harmonics);
  for (std::size_t i = 0; i < count; ++i) {
    synthesiser.evaluate(series, {x0 + dx * static_cast<double>(i)},
                         [&](int output, const auto& h) { outputs[output][first + i] = h[0]; });
  }
}

/// The series of the phase and of all envelopes on one panel.
template <class R>
class Panel {
 public:
  Panel(const ChebyshevGrid<R>& grid, int index, const std::vector<R>& phase,
        const std::vector<Envelope<R>>& envelopes)
      : cycles_(grid.fit(on_panel(phase, index, grid.size()))),
        harmonics_(static_cast<int>(envelopes.at(0).size())),
        outputs_(static_cast<int>(envelopes.size())),
        weights_(grid.size()) {
    for (R& term : cycles_) term = term / (2 * pi_like(grid.node(0)));
    weigh(cycles_, largest(cycles_));
    for (const Envelope<R>& envelope : envelopes) {
      double size = 0;
      for (const auto& harmonic : envelope)
        size = max(size, largest(on_panel(harmonic, index, grid.size())));
      for (const auto& harmonic : envelope) {
        envelopes_.push_back(grid.fit(on_panel(harmonic, index, grid.size())));
        weigh(envelopes_.back(), size);
      }
    }
  }

  /// Writes `count` samples from x0 in steps of dx. Over so short a piece, far fewer terms will do.
  void sample(const R& x0, const R& dx, std::size_t first, std::size_t count,
              const std::vector<R*>& outputs, Simd simd) const {
    const R half_width = dx * (static_cast<double>(count) / 2);
    const Matrix<R> rows =
        chebyshev_restriction(x0 + half_width, half_width, static_cast<int>(cycles_.size()));
    std::size_t terms = rows.size();
    for (double dropped = 0; terms > 1; --terms) {
      for (std::size_t k = terms - 1; k < rows.size(); ++k)
        dropped += weights_[k] * abs(to_double(rows[k][terms - 1]));
      if (dropped > to_double(roundoff_of(dx)) / 2) break;
    }
    std::vector<R> cycles;
    std::vector<Complex<R>> envelopes;
    append_restricted(cycles, cycles_, rows, terms);
    for (const auto& series : envelopes_) append_restricted(envelopes, series, rows, terms);
    sample_piece({static_cast<int>(terms), harmonics_, outputs_, cycles.data(), envelopes.data()},
                 like(dx, -1), like(dx, 2) / static_cast<double>(count), first, count, outputs,
                 simd);
  }

 private:
  template <class V>
  void weigh(const std::vector<V>& series, double size) {
    for (std::size_t k = 0; size > 0 && k < series.size(); ++k)
      weights_[k] = max(weights_[k], to_double(magnitude(series[k])) / size);
  }

  template <class V>
  static void append_restricted(std::vector<V>& to, const std::vector<V>& series,
                                const Matrix<R>& rows, std::size_t terms) {
    for (std::size_t j = 0; j < terms; ++j) {
      V& sum = to.emplace_back();
      for (std::size_t k = rows.size(); k-- > j;) sum += series[k] * rows[k][j];
    }
  }

  std::vector<R> cycles_;
  Matrix<Complex<R>> envelopes_;
  int harmonics_;
  int outputs_;
  std::vector<double> weights_;  // of each term: its largest relative size in any series
};

}  // namespace

template <class R>
void synthesise(const Timeline<R>& timeline, const std::vector<R>& phase,
                const std::vector<Envelope<R>>& envelopes, const Sampling<R>& sampling,
                const std::vector<R*>& outputs, Simd simd) {
  constexpr std::size_t piece_samples = std::is_same_v<R, double> ? 4096 : 512;
  const ChebyshevGrid<R> grid(timeline.nodes, sampling.interval);
  const std::size_t stop = sampling.first + sampling.count;
  std::size_t first = sampling.first;
  for (int i = 0; i < timeline.panels(); ++i) {
    const Interval<R> span = timeline.panel(i);
    const auto beyond =
        static_cast<std::size_t>(std::ceil(to_double(span.high / sampling.interval)));
    const std::size_t end = i + 1 == timeline.panels() ? stop : std::min(beyond, stop);
    if (end <= first) continue;
    const Panel<R> panel(grid, i, phase, envelopes);
    for (std::size_t count = 0; first < end; first += count) {
      count = std::min(piece_samples, end - first);
      panel.sample(span.to_unit(sampling.interval * static_cast<double>(first)),
                   2 * sampling.interval / (span.high - span.low), first - sampling.first, count,
                   outputs, simd);
    }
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
      const auto series = grid.fit(on_panel(harmonic, i, grid.size()));
      // The nodes' times are rounded. Just before a fast plunge that shows in their values, and no
      // shorter panel removes it.
      const Interval<R> panel = timeline.panel(i);
      const R jitter = 8 * roundoff_of(panel.high) * panel.high / (panel.high - panel.low);
      tail = max(tail, chebyshev_tail(series) - to_double(jitter * magnitude(series[1])));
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
