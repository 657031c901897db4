// The inner product of slow chirps, without a transform. The voices barely overlap, so
//
//   (p|q) ≈ Σ_channels Σ_voices ∫ w² Re(p conj q)/S_n(|Φ̇|/2π) dt.
//
// On the nodes of a timeline this is a plain dot product of short columns.
#pragma once

#include "fisher/derivatives.hpp"
#include "numeric/ball_matrix.hpp"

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

/// The squared SNR of each voice, within the band.
template <class R>
std::vector<double> squared_snrs(const Plan<R>& plan, const FullSignal<R>& full, Simd simd) {
  const std::vector<double> hertz = voice_frequencies(plan.voices, full.phase_rate);
  const Matrix<double> noise = noise_near(plan, hertz, simd);
  const std::vector<double> weights = node_weights(plan.schedule.timeline);
  const Interval<R> band = band_of(plan.source, plan.observation);
  std::vector<double> squares(plan.voices.size());
  for (std::size_t i = 0; i < hertz.size(); ++i) {
    const std::size_t voice = i / weights.size();
    const std::size_t node = i % weights.size();
    for (std::size_t c = 0; c < noise.size() && band.contains(R(hertz[i])); ++c)
      squares[voice] +=
          weights[node] * to_double(norm(full.signal.channels[c][voice][node])) / noise[c][i];
  }
  return squares;
}

/// One column for each axis. Its rows are [channel][voice][node][re, im], flattened. The band's
/// edges are ignored, and the caller decides what to do about voices beyond them.
template <class R>
Matrix<R> whitened_columns(const Plan<R>& plan, const Derivatives<R>& derivatives, Simd simd) {
  const std::vector<double> weights = node_weights(plan.schedule.timeline);
  Matrix<double> factors =
      noise_near(plan, voice_frequencies(plan.voices, derivatives.phase_rate), simd);
  for (std::vector<double>& channel : factors) {
    for (std::size_t i = 0; i < channel.size(); ++i)
      channel[i] = sqrt(weights[i % weights.size()] / channel[i]);
  }
  Matrix<R> columns(derivatives.envelopes[0].size());
  for (std::size_t axis = 0; axis < columns.size(); ++axis) {
    columns[axis].resize(2 * factors.size() * factors[0].size());
    auto row = columns[axis].begin();
    for (std::size_t c = 0; c < factors.size(); ++c) {
      auto factor = factors[c].begin();
      for (const auto& harmonic : derivatives.envelopes[c][axis]) {
        for (const Complex<R>& z : harmonic) {
          *row++ = z.re * *factor;
          *row++ = z.im * *factor++;
        }
      }
    }
  }
  return columns;
}

/// Sets to zero the rows whose frequencies, `hertz`, are outside the band.
void silence_outside(const Interval<double>& band, const std::vector<double>& hertz,
                     Matrix<double>& columns);

/// The inner products of the columns.
Matrix<Ball> products_of(const Matrix<double>& columns, Simd simd);

/// Σ_i weights[i] columns[i]. There may be fewer weights than columns.
std::vector<double> combination(const Matrix<double>& columns, std::span<const double> weights);

/// The squared length of each row of `columns` × Bᵀ, for a lower triangular B that may have fewer
/// rows than there are columns. With the orthonormaliser for B, these are the rows' leverages:
/// their shares of all that is known about the parameters.
std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B);

}  // namespace emri
