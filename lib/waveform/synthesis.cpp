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
  Synthesiser<1, BigFloat> synthesiser(series);
  for (std::size_t i = 0; i < count; ++i) {
    synthesiser.evaluate(series, {x0 + dx * static_cast<double>(i)},
                         [&](int output, const auto& h) { outputs[output][first + i] = h[0]; });
  }
}

/// The series of the phase and of all envelopes on one panel.
template <class R>
class Panel {
 public:
  Panel(const ChebyshevGrid<R>& grid, int index, const Carrier<R>& carrier,
        const std::vector<Envelope<R>>& envelopes)
      : voices_(carrier.voices),
        // Eccentric amplitudes have fewer digits. All outputs are cut alike, so no Fisher matrix
        // amplifies this.
        envelope_share_(carrier.phases.radial.empty() ? 1 : 1e-7),
        outputs_(static_cast<int>(envelopes.size())),
        phase_weights_(grid.size()),
        envelope_weights_(grid.size()) {
    for (const std::vector<R>* phase : {&carrier.phases.azimuthal, &carrier.phases.radial}) {
      if (phase->empty()) continue;
      std::vector<R>& cycles = cycles_.emplace_back(grid.fit(on_panel(*phase, index, grid.size())));
      for (R& term : cycles) term = term / (2 * pi_like(grid.node(0)));
      weigh(phase_weights_, cycles, largest(cycles));
    }
    for (const Envelope<R>& envelope : envelopes) {
      double size = 0;
      for (const auto& harmonic : envelope)
        size = max(size, largest(on_panel(harmonic, index, grid.size())));
      for (const auto& harmonic : envelope) {
        envelopes_.push_back(grid.fit(on_panel(harmonic, index, grid.size())));
        weigh(envelope_weights_, envelopes_.back(), size / envelope_share_);
      }
    }
  }

  /// Writes `count` samples from x0 in steps of dx. Over so short a piece, far fewer terms will do.
  void sample(const R& x0, const R& dx, std::size_t first, std::size_t count,
              const std::vector<R*>& outputs, Simd simd) const {
    const R half_width = dx * (static_cast<double>(count) / 2);
    const Matrix<R> rows =
        chebyshev_restriction(x0 + half_width, half_width, static_cast<int>(phase_weights_.size()));
    const auto terms_for = [&](const std::vector<double>& weights) {
      int terms = static_cast<int>(rows.size());
      for (double dropped = 0; terms > 1; --terms) {
        for (std::size_t k = terms - 1; k < rows.size(); ++k)
          dropped += weights[k] * abs(to_double(rows[k][terms - 1]));
        if (dropped > to_double(roundoff_of(dx)) / 2) break;
      }
      return terms;
    };
    const int phase_terms = terms_for(phase_weights_);
    const int terms = terms_for(envelope_weights_);
    std::vector<R> cycles;
    std::vector<Complex<R>> envelopes;
    for (const auto& series : cycles_) append_restricted(cycles, series, rows, phase_terms);
    for (const auto& series : envelopes_) append_restricted(envelopes, series, rows, terms);
    sample_piece({phase_terms, terms, voices_, outputs_, cycles.data(), envelopes.data()},
                 like(dx, -1), like(dx, 2) / static_cast<double>(count), first, count, outputs,
                 simd);
  }

 private:
  template <class V>
  static void weigh(std::vector<double>& weights, const std::vector<V>& series, double size) {
    for (std::size_t k = 0; size > 0 && k < series.size(); ++k)
      weights[k] = max(weights[k], to_double(magnitude(series[k])) / size);
  }

  template <class V>
  static void append_restricted(std::vector<V>& to, const std::vector<V>& series,
                                const Matrix<R>& rows, std::size_t terms) {
    for (std::size_t j = 0; j < terms; ++j) {
      V& sum = to.emplace_back();
      for (std::size_t k = rows.size(); k-- > j;) sum += series[k] * rows[k][j];
    }
  }

  const Voices& voices_;
  double envelope_share_;
  int outputs_;
  Matrix<R> cycles_;
  Matrix<Complex<R>> envelopes_;
  // Of each term: its largest relative size in any series.
  std::vector<double> phase_weights_;
  std::vector<double> envelope_weights_;
};

}  // namespace

template <class R>
void synthesise(const Carrier<R>& carrier, const std::vector<Envelope<R>>& envelopes,
                const Sampling<R>& sampling, const std::vector<R*>& outputs, Simd simd) {
  constexpr std::size_t piece_samples = std::is_same_v<R, double> ? 4096 : 512;
  const Timeline<R>& timeline = carrier.timeline;
  const ChebyshevGrid<R> grid(timeline.nodes, sampling.interval);
  const std::size_t stop = sampling.first + sampling.count;
  std::size_t first = sampling.first;
  for (int i = 0; i < timeline.panels(); ++i) {
    const Interval<R> span = timeline.panel(i);
    const auto beyond =
        static_cast<std::size_t>(std::ceil(to_double(span.high / sampling.interval)));
    const std::size_t end = i + 1 == timeline.panels() ? stop : std::min(beyond, stop);
    if (end <= first) continue;
    const Panel<R> panel(grid, i, carrier, envelopes);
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

#define EMRI_INSTANTIATE(R)                                                                        \
  template void synthesise(const Carrier<R>&, const std::vector<Envelope<R>>&, const Sampling<R>&, \
                           const std::vector<std::add_pointer_t<R>>&, Simd);                       \
  template double interpolation_error(const Timeline<R>&, const Envelope<R>&);
EMRI_FOR_EACH_PRECISION(EMRI_INSTANTIATE)

}  // namespace emri
