// Inner products by the full transform, spread over the ranks.
//
// In double one task does a whole channel, since its samples would take longer to send than to
// compute. At many digits the work splits by stretch of time, then by signal, then by frequency.
#pragma once

#include "detector/inner_product.hpp"
#include "jobs/tasks/round.hpp"
#include "jobs/tasks/transform_cost.hpp"

namespace emri {

struct ProductsTask {
  using Result = Matrix<Ball>;
  static constexpr int id = task_id<double>(TaskId::products);
  ChannelSignals<double> signals;

  [[nodiscard]] Result run() const { return inner_products(signals, chosen_simd()); }

  friend EMRI_STORED(ProductsTask, x.signals);
};

/// Envelopes with their carrier.
template <class R>
struct Carried {
  Carrier<R> carrier;
  std::vector<Envelope<R>> envelopes;

  friend EMRI_STORED(Carried, x.carrier, x.envelopes);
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

  friend EMRI_STORED(SamplesTask, x.stretch);
};

struct SpectrumTask {
  using Result = std::vector<BigFloat>;
  static constexpr int id = task_id<BigFloat>(TaskId::spectrum);
  Plan<BigFloat> plan;
  int channel = 0;
  std::vector<BigFloat> samples;

  [[nodiscard]] Result run() const { return whitened_spectrum(plan, channel, samples); }

  friend EMRI_STORED(SpectrumTask, x.plan, x.channel, x.samples);
};

struct PartialProductsTask {
  using Result = Matrix<Ball>;
  static constexpr int id = task_id<BigFloat>(TaskId::partial_products);
  Matrix<BigFloat> columns;

  [[nodiscard]] Result run() const;

  friend EMRI_STORED(PartialProductsTask, x.columns);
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

}  // namespace emri
