// The inner product of slow chirps, without a transform. The voices barely overlap, so
//
//   (p|q) ≈ Σ_channels Σ_voices ∫ w² Re(p conj q)/S_n(|Φ̇|/2π) dt.
//
// On the nodes of a timeline this is a plain dot product of short columns.
#pragma once

#include "fisher/derivatives/derivatives.hpp"
#include "numeric/linear/ball_matrix.hpp"

namespace emri {

/// The modulus of each voice's frequency at each node, in Hz: [voice][node], flattened.
template <class R>
std::vector<double> voice_frequencies(const Voices& voices, const Phases<R>& phase_rate) {
  std::vector<double> hertz;
  hertz.reserve(voices.size() * phase_rate.size());
  for (const Voice& voice : voices) {
    for (std::size_t node = 0; node < phase_rate.size(); ++node)
      hertz.push_back(abs(to_double(phase_rate.of(voice, node))) / (2 * std::numbers::pi));
  }
  return hertz;
}

/// S_n of each channel at `hertz`, each first moved into the band.
template <class R>
Matrix<double> noise_near(const Plan<R>& plan, std::vector<double> hertz, Simd simd) {
  const Observation<R>& observation = plan.observation;
  const Interval<R> band = band_of(plan.source, observation);
  for (double& f : hertz) f = std::clamp(f, to_double(band.low), to_double(band.high));
  Matrix<double> noise;
  for (int c = 0; c < channel_count(observation.response); ++c) {
    noise.push_back(c == 1 ? noise[0]  // The first two channels are alike.
                           : noise_at(observation.noise, observation.response,
                                      observation.convention, c, hertz, simd));
  }
  return noise;
}

/// dt at each node.
template <class R>
std::vector<double> node_steps(const Timeline<R>& timeline) {
  const ChebyshevGrid<double> grid(timeline.nodes, 1.0);
  std::vector<double> steps(timeline.size());
  for (int j = 0; j < grid.size(); ++j) {
    const double weight = grid.weight(j);
    for (int i = 0; i < timeline.panels(); ++i)
      steps[i * grid.size() + j] =
          weight * to_double(timeline.edges[i + 1] - timeline.edges[i]) / 2;
  }
  return steps;
}

/// w² dt at each node.
template <class R>
std::vector<double> node_weights(const Timeline<R>& timeline) {
  const Timeline<double> whole{{to_double(timeline.duration())}, 0, to_double(timeline.fall)};
  const std::vector<double> times = node_times(timeline, 1.0);
  std::vector<double> weights = node_steps(timeline);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= square(whole.window(times[i]));
  return weights;
}

/// A voice counts only within the band. An estimate of an error ignores the edges, since what lies
/// beyond them may leak in.
enum class Edges { cut, ignored };

/// Whitens envelopes into columns, whose rows are [channel][voice][node][re, im], flattened.
class NodeMetric {
 public:
  template <class R>
  NodeMetric(const Plan<R>& plan, const Phases<R>& phase_rate, Simd simd)
      : band_{to_double(band_of(plan.source, plan.observation).low),
              to_double(band_of(plan.source, plan.observation).high)},
        hertz_(voice_frequencies(plan.voices, phase_rate)),
        noise_(noise_near(plan, hertz_, simd)) {
    set_factors(node_weights(plan.schedule.timeline));
  }

  /// These two are [voice][node], flattened. The noise is that of the first channel.
  [[nodiscard]] const std::vector<double>& hertz() const { return hertz_; }
  [[nodiscard]] const std::vector<double>& noise() const { return noise_[0]; }

  [[nodiscard]] bool is_within_band() const { return factors_ == cut_factors_; }

  [[nodiscard]] std::vector<double> column(const std::vector<Envelope<double>>& channels) const {
    return whitened<double>(
        [&](std::size_t c) -> auto& { return channels[c]; }, Edges::cut);
  }

  /// One for each axis.
  template <class R>
  [[nodiscard]] Matrix<R> columns(const Derivatives<R>& derivatives,
                                  Edges edges = Edges::cut) const {
    const Matrix<Envelope<R>>& envelopes = derivatives.envelopes;
    Matrix<R> all(envelopes[0].size());
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = whitened<R>(
          [&](std::size_t c) -> auto& { return envelopes[c][i]; }, edges);
    return all;
  }

  /// Sums one value for each row over the channels and both parts: [voice][node], flattened.
  [[nodiscard]] std::vector<double> by_node(const std::vector<double>& of_rows) const;

  /// The squares of telling_directions, summed likewise: the shares of the information on each
  /// free parameter.
  [[nodiscard]] Matrix<double> telling_shares(const Matrix<double>& columns,
                                              const Matrix<double>& B, Simd simd) const;

 private:
  void set_factors(const std::vector<double>& weights);

  template <class R, class Channel>
  [[nodiscard]] std::vector<R> whitened(Channel channel, Edges edges) const {
    const std::vector<double>& factors = edges == Edges::cut ? cut_factors_ : factors_;
    std::vector<R> rows(2 * factors.size());
    std::size_t i = 0;
    for (std::size_t c = 0; c < noise_.size(); ++c) {
      for (const std::vector<Complex<R>>& voice : channel(c)) {
        for (const Complex<R>& z : voice) {
          rows[2 * i] = z.re * factors[i];
          rows[2 * i + 1] = z.im * factors[i];
          ++i;
        }
      }
    }
    return rows;
  }

  Interval<double> band_;
  std::vector<double> hertz_;
  Matrix<double> noise_;
  std::vector<double> factors_;
  std::vector<double> cut_factors_;
};

/// Sums values that are given as [voice][node] over the nodes.
std::vector<double> by_voice(const std::vector<double>& of_nodes, std::size_t voices);

/// The squared SNR at each [voice][node].
template <class R>
std::vector<double> squared_snrs(const Plan<R>& plan, const FullSignal<R>& full, Simd simd) {
  Derivatives<R> alone{};
  for (const Envelope<R>& channel : full.signal.channels) alone.envelopes.push_back({channel});
  const NodeMetric metric(plan, full.phase_rate, simd);
  const std::vector<R> rows = std::move(metric.columns(alone)[0]);
  std::vector<double> squares(rows.size());
  std::ranges::transform(rows, squares.begin(),
                         [](const R& row) { return square(to_double(row)); });
  return metric.by_node(squares);
}

double dot_product(std::span<const double> x, std::span<const double> y);

/// The inner products of the columns.
Matrix<Ball> products_of(const Matrix<double>& columns, Simd simd);

/// Σ_i weights[i] columns[i]. There may be fewer weights than columns.
std::vector<double> combination(const Matrix<double>& columns, const std::vector<double>& weights);

/// The same for several lists of weights at once.
Matrix<double> combinations(const Matrix<double>& columns, const Matrix<double>& weights,
                            Simd simd);

/// With the orthonormaliser for B: the whitened column of unit length on which the uncertainty of
/// each free parameter rests.
Matrix<double> telling_directions(const Matrix<double>& columns, const Matrix<double>& B,
                                  Simd simd);

/// The squared length of each row of `columns` × Bᵀ, for a lower triangular B that may have fewer
/// rows than there are columns. With the orthonormaliser for B, these are the rows' leverages:
/// their shares of all that is known about the parameters.
std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B, Simd simd);

}  // namespace emri
