// Inner products by the full transform, spread over the ranks.
//
// In double one task does a whole channel, since its samples would take longer to send than to
// compute. At many digits the work splits by stretch of time, then by signal, then by frequency.
#pragma once

#include "detector/inner_product.hpp"
#include "jobs/job.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

struct ProductsTask {
  using Result = Matrix<Ball>;
  static constexpr int id = task_id<double>(TaskId::products);
  ChannelSignals<double> signals;

  [[nodiscard]] Result run() const { return inner_products(signals, chosen_simd()); }
};

/// Envelopes with their carrier.
template <class R>
struct Carried {
  Carrier<R> carrier;
  std::vector<Envelope<R>> envelopes;
};

/// The samples of each envelope.
template <class R>
Matrix<R> samples_of(const Carried<R>& signals, const Sampling<R>& stretch) {
  Matrix<R> samples(signals.envelopes.size(), std::vector<R>(stretch.count));
  std::vector<R*> outputs;
  for (std::vector<R>& series : samples) outputs.push_back(series.data());
  synthesise(signals.carrier, signals.envelopes, stretch, outputs, chosen_simd());
  return samples;
}

struct SamplesTask {
  using Shared = Carried<BigFloat>;
  using Result = Matrix<BigFloat>;
  static constexpr int id = task_id<BigFloat>(TaskId::samples);
  Sampling<BigFloat> stretch;

  [[nodiscard]] Result run(const Shared& signals) const { return samples_of(signals, stretch); }
};

struct SpectrumTask {
  using Result = std::vector<BigFloat>;
  static constexpr int id = task_id<BigFloat>(TaskId::spectrum);
  Plan<BigFloat> plan;
  int channel = 0;
  std::vector<BigFloat> samples;

  [[nodiscard]] Result run() const { return whitened_spectrum(plan, channel, samples); }
};

struct PartialProductsTask {
  using Result = Matrix<Ball>;
  static constexpr int id = task_id<BigFloat>(TaskId::partial_products);
  Matrix<BigFloat> columns;

  [[nodiscard]] Result run() const;
};

/// The samples of each envelope: here and now in double, and on all ranks at many digits.
Matrix<double> sample(Scheduler& scheduler, const Carried<double>& signals,
                      const Sampling<double>& sampling);
Matrix<BigFloat> sample(Scheduler& scheduler, const Carried<BigFloat>& signals,
                        const Sampling<BigFloat>& sampling);

/// Signals of one source in all its channels: [channel][signal].
template <class R>
struct SourceSignals {
  Plan<R> plan;
  Phases<R> phase;
  Matrix<Envelope<R>> envelopes;
  std::string label;
};

/// For each source, the inner products of its signals, summed over the channels.
std::vector<Matrix<Ball>> transform_products(Scheduler& scheduler,
                                             const std::vector<SourceSignals<double>>& sources);
std::vector<Matrix<Ball>> transform_products(Scheduler& scheduler,
                                             const std::vector<SourceSignals<BigFloat>>& sources);

/// How many times an operation at the precision of `unit` costs one in SIMD lanes of double.
inline double slowdown(double /*unit*/) { return 1; }
inline double slowdown(const BigFloat& unit) {
  return 600 * (1 + std::pow(unit.bits() / 400.0, 1.5));
}

/// Roughly how many voices a source will have.
template <class R>
double expected_voices(const Source<R>& source, const Observation<R>& observation) {
  const double e =
      min(to_double(max(source.e0, 2 * source.final_eccentricity)), max_initial_eccentricity);
  const double tilt = to_double(source.off_circle()[tilt_shape]);
  return observation.lmax * (source.is_eccentric() ? 4 + 14 * e / std::pow(1 - e, 1.3) : 1) *
         (source.is_inclined() ? 3 + 1.5 * observation.lmax * tilt : 1);
}

/// The cost of transform_products for one source.
template <class R>
Cost cost_of_products(const Source<R>& source, const Observation<R>& observation,
                      std::size_t signals) {
  const std::size_t samples = sampling_of(source, observation).count;
  const double channels = channel_count(observation.response);
  const double series = channels * static_cast<double>(samples * signals);
  const double synthesis = (source.is_circular() ? 0.12e-9 * panel_nodes(source.spin) : 0.2e-9) *
                           expected_voices(source, observation);
  const double transform = (std::is_same_v<R, double> ? 1.3e-9 : 0.6e-9) * std::log2(samples);
  const std::size_t pieces = signals + samples / 2048;
  return {std::is_same_v<R, double> ? channels : channels * static_cast<double>(pieces),
          series * (synthesis + transform) * slowdown(source.spin),
          transform_bytes<R>(transform_samples(samples, observation), signals), 0};
}

}  // namespace emri
