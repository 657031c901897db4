#include "waveform/synthesis.hpp"

#include <map>

#include "waveform/block_synthesis.hpp"
#include "waveform/complex_synthesis.hpp"

namespace emri {
namespace {

void sample_piece(const PanelSeries<double>& series, double x0, double dx, std::size_t first,
                  std::size_t count, SampleOutputs<double> outputs, Simd simd) {
  dispatch(simd,
           [&](auto width) { synthesis_kernel<width()>(series, x0, dx, first, count, outputs); });
}

void sample_piece(const PanelSeries<BigFloat>& series, const BigFloat& x0, const BigFloat& dx,
                  std::size_t first, std::size_t count, SampleOutputs<BigFloat> outputs,
                  Simd /*simd*/) {
  Synthesiser<1, BigFloat> synthesiser(series);
  for (std::size_t i = 0; i < count; ++i) {
    synthesiser.evaluate(series, {x0 + dx * static_cast<double>(i)},
                         [&](int output, const auto& h) { *outputs.at(output, first + i) = h[0]; });
  }
}

/// The series of the phase and of all envelopes on one panel.
template <class R>
class Panel {
 public:
  Panel(const ChebyshevGrid<R>& grid, int index, const Carrier<R>& carrier,
        const std::vector<Envelope<R>>& envelopes)
      : voices_(carrier.voices),
        // Amplitudes with side bands have fewer digits. All outputs are cut alike, so no Fisher
        // matrix amplifies this.
        envelope_share_(carrier.phases.has_side_bands() ? 1e-7 : 1),
        outputs_(static_cast<int>(envelopes.size())),
        phase_weights_(grid.size()),
        envelope_weights_(grid.size()) {
    for (const std::vector<R>& phase : carrier.phases.angles) {
      std::vector<R>& cycles = cycles_.emplace_back();
      if (phase.empty()) continue;
      cycles = grid.fit(on_panel(phase, index, grid.size()));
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

  /// The series over `count` steps of dx from x0. So short a piece needs far fewer
  /// terms.
  class Piece {
   public:
    Piece(const Panel& panel, const R& x0, const R& dx, std::size_t count) : panel_(panel) {
      const R half_width = dx * (static_cast<double>(count) / 2);
      rows_ = chebyshev_restriction(x0 + half_width, half_width,
                                    static_cast<int>(panel.phase_weights_.size()));
      phase_terms_ = terms_for(panel.phase_weights_);
      for (const auto& series : panel.cycles_)
        append_restricted(cycles_, series, rows_, phase_terms_);
    }

    [[nodiscard]] bool suits_a_block() const {
      return BlockSynthesiser::may_serve(panel_.voices_, cycles_.data(), phase_terms_);
    }

    /// It points into the piece.
    PanelSeries<R> series() {
      const int terms = terms_for(panel_.envelope_weights_);
      envelopes_.clear();
      for (const auto& series : panel_.envelopes_)
        append_restricted(envelopes_, series, rows_, terms);
      return {phase_terms_,    terms,          panel_.voices_,
              panel_.outputs_, cycles_.data(), envelopes_.data()};
    }

   private:
    [[nodiscard]] int terms_for(const std::vector<double>& weights) const {
      int terms = static_cast<int>(rows_.size());
      for (double dropped = 0; terms > 1; --terms) {
        for (std::size_t k = terms - 1; k < rows_.size(); ++k)
          dropped += weights[k] * abs(to_double(rows_[k][terms - 1]));
        if (dropped > to_double(roundoff_of(rows_[0][0])) / 2) break;
      }
      return terms;
    }

    const Panel& panel_;
    Matrix<R> rows_;
    int phase_terms_ = 0;
    std::vector<R> cycles_;
    std::vector<Complex<R>> envelopes_;
  };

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
      for (std::size_t k = series.size(); k-- > j;) sum += series[k] * rows[k][j];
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

/// Samples one panel after another, by blocks where that pays and directly elsewhere.
template <class R>
class Sampler {
  using Range = Interval<std::size_t>;

 public:
  Sampler(const Sampling<R>& sampling, SampleOutputs<R> outputs, Simd simd,
          std::function<void()> between)
      : sampling_(sampling), outputs_(outputs), simd_(simd), between_(std::move(between)) {}

  /// The samples, which exclude their upper end, must lie in the panel.
  void sample(const Panel<R>& panel, const Interval<R>& span, Range samples, bool by_blocks) {
    panel_ = &panel;
    span_ = span;
    fill(samples, by_blocks ? BlockSynthesiser::longest : 0);
  }

 private:
  [[nodiscard]] typename Panel<R>::Piece piece(std::size_t first, std::size_t count) const {
    return {*panel_, span_.to_unit(sampling_.interval * static_cast<double>(first)),
            2 * sampling_.interval / (span_.high - span_.low), count};
  }

  /// A block must lie within the panel, so shorter ones serve near its ends, and where voices chirp
  /// fast.
  void fill(Range samples, std::size_t length) {
    if constexpr (std::is_same_v<R, double>) {
      if (length >= BlockSynthesiser::shortest && samples.low < samples.high) {
        const auto start = static_cast<std::size_t>(std::ceil(span_.low / sampling_.interval));
        const auto stop = static_cast<std::size_t>(span_.high / sampling_.interval);
        if (stop < start + length || 4 * (samples.high - samples.low) <= length)
          return fill(samples, length / 2);
        const std::size_t low = std::clamp(start + length / 4, samples.low, samples.high);
        const std::size_t high = std::clamp(stop - length / 4, low, samples.high);
        fill({samples.low, low}, length / 2);
        for (std::size_t first = low; first < high; first += length / 2) {
          const Range part{first, std::min(first + length / 2, high)};
          if (!by_block(part, std::min(first - length / 4, stop - length), length))
            fill(part, length / 2);
          between_();
        }
        return fill({high, samples.high}, length / 2);
      }
    }
    constexpr std::size_t run_samples = std::is_same_v<R, double> ? 4096 : 512;
    for (std::size_t first = samples.low; first < samples.high; first += run_samples) {
      const std::size_t count = std::min(run_samples, samples.high - first);
      // The piece ends at its last sample: a step further may be far outside a short panel.
      const std::size_t steps = count - 1;
      sample_piece(piece(first, steps).series(), like(span_.low, -1),
                   like(span_.low, 2) / static_cast<double>(std::max<std::size_t>(steps, 1)),
                   first - sampling_.first, count, outputs_, simd_);
      between_();
    }
  }

  bool by_block(Range part, std::size_t block, std::size_t length) {
    auto whole = piece(block, length);
    if (!whole.suits_a_block()) return false;
    const PanelSeries<double> series = whole.series();
    BlockSynthesiser& synthesiser =
        blocks_.try_emplace(length, length, series.outputs, simd_).first->second;
    return synthesiser(series, part.low - block, part.high - part.low, outputs_,
                       part.low - sampling_.first);
  }

  const Sampling<R>& sampling_;
  SampleOutputs<R> outputs_;
  Simd simd_;
  std::function<void()> between_;
  const Panel<R>* panel_ = nullptr;
  Interval<R> span_;
  std::map<std::size_t, BlockSynthesiser> blocks_;
};

template <class R>
void sample_panels(const Carrier<R>& carrier, const std::vector<Envelope<R>>& envelopes,
                   const Sampling<R>& sampling, SampleOutputs<R> outputs, Simd simd,
                   const std::function<void()>& between) {
  constexpr std::size_t voices_worth_blocks = 6;
  const Timeline<R>& timeline = carrier.timeline;
  const ChebyshevGrid<R> grid(timeline.nodes, sampling.interval);
  // Blocks keep nine digits, which is too few for a circle.
  const bool by_blocks =
      carrier.phases.has_side_bands() && carrier.voices.size() >= voices_worth_blocks;
  Sampler<R> sampler(sampling, outputs, simd, between);
  const std::size_t stop = sampling.first + sampling.count;
  std::size_t first = sampling.first;
  for (int i = 0; i < timeline.panels(); ++i) {
    const Interval<R> span = timeline.panel(i);
    const auto beyond =
        static_cast<std::size_t>(std::ceil(to_double(span.high / sampling.interval)));
    const std::size_t end = i + 1 == timeline.panels() ? stop : std::min(beyond, stop);
    if (end <= first) continue;
    sampler.sample(Panel<R>(grid, i, carrier, envelopes), span, {first, end}, by_blocks);
    first = end;
  }
}

}  // namespace

template <class R>
void synthesise(const Carrier<R>& carrier, const std::vector<Envelope<R>>& envelopes,
                const Sampling<R>& sampling, const std::vector<R*>& outputs, Simd simd) {
  sample_panels(carrier, envelopes, sampling, {outputs.data(), 1}, simd, [] {});
}

void synthesise_complex(const Carrier<double>& carrier, Envelope<double> real,
                        Envelope<double> imaginary, double interval,
                        std::span<std::complex<double>> samples, Simd simd,
                        const std::function<void()>& between) {
  auto* const parts = reinterpret_cast<double*>(samples.data());
  const std::array starts{parts, parts + 1};
  sample_panels(carrier, {std::move(real), std::move(imaginary)}, {samples.size(), interval},
                {starts.data(), 2}, simd, between);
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
