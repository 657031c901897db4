// The inner product of slow chirps, without a transform. The harmonics barely overlap, so
//
//   (p|q) ≈ Σ_channels Σ_m ∫ w² Re(p_m conj q_m)/S_n(mΦ̇/2π) dt.
//
// On the nodes of a timeline this is a plain dot product of short columns.
#pragma once

#include "fisher/derivatives.hpp"

namespace emri {

/// The frequency of each harmonic at each node, in Hz: [m − 1][node], flattened.
template <class R>
std::vector<double> harmonic_frequencies(const std::vector<R>& phase_rate, int harmonics) {
  std::vector<double> hertz;
  for (int m = 1; m <= harmonics; ++m) {
    for (const R& rate : phase_rate) hertz.push_back(m * to_double(rate) / (2 * std::numbers::pi));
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

/// w² dt at each node.
template <class R>
std::vector<double> node_weights(const Timeline<R>& timeline) {
  const ChebyshevGrid<double> grid(timeline.nodes, 1.0);
  const double duration = to_double(timeline.duration());
  const std::vector<double> times = node_times(timeline, 1.0);
  std::vector<double> weights(timeline.size());
  for (int j = 0; j < grid.size(); ++j) {
    const double weight = grid.weight(j);
    for (int i = 0; i < timeline.panels(); ++i) {
      const double t = times[i * grid.size() + j];
      weights[i * grid.size() + j] = square(window(min(t, duration - t), duration)) * weight *
                                     to_double(timeline.edges[i + 1] - timeline.edges[i]) / 2;
    }
  }
  return weights;
}

/// One column for each axis. Its rows are [channel][m − 1][node][re, im], flattened. The band's
/// edges are ignored, and the caller decides what to do about harmonics beyond them.
template <class R>
Matrix<R> whitened_columns(const Plan<R>& plan, const Derivatives<R>& derivatives, Simd simd) {
  const std::vector<double> weights = node_weights(plan.schedule.timeline);
  Matrix<double> factors =
      noise_near(plan, harmonic_frequencies(derivatives.phase_rate, plan.observation.lmax), simd);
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

/// Σ_i weights[i] columns[i]. There may be fewer weights than columns.
std::vector<double> combination(const Matrix<double>& columns, std::span<const double> weights);

/// The squared length of each row of `columns` × Bᵀ, for a lower triangular B that may have fewer
/// rows than there are columns. With the orthonormaliser for B, these are the rows' leverages:
/// their shares of all that is known about the parameters.
std::vector<double> leverages(const Matrix<double>& columns, const Matrix<double>& B);

}  // namespace emri
