#include "jobs/tasks/transforms.hpp"

#include <fmt/core.h>

#include "numeric/linear/gram.hpp"

namespace emri {
namespace {

constexpr std::size_t samples_per_task = 4096;

Matrix<BigFloat> spectra_of(Scheduler& scheduler, const SourceSignals<BigFloat>& source,
                            int channel) {
  const Plan<BigFloat>& plan = source.plan;
  const Sampling<BigFloat> sampling = sampling_of(plan.source, plan.observation);
  Round<SpectrumTask> round;
  for (std::vector<BigFloat>& samples :
       sample(scheduler, {carrier_of(plan, source.phase), source.envelopes[channel]}, sampling)) {
    round.add({plan, channel, std::move(samples)}, 3e-5 * static_cast<double>(sampling.count),
              fmt::format("{}, the transform of channel {}", source.label, channel + 1), nullptr,
              transform_bytes<BigFloat>(sampling.count, 0));
  }
  return round.run(scheduler, "transforms");
}

}  // namespace

PartialProductsTask::Result PartialProductsTask::run() const { return gram_matrix(columns); }

Matrix<double> sample(Scheduler& scheduler, const Carried<double>& signals,
                      const Sampling<double>& sampling) {
  scheduler.attend();
  return samples_of(signals, sampling);
}

Matrix<BigFloat> sample(Scheduler& scheduler, const Carried<BigFloat>& signals,
                        const Sampling<BigFloat>& sampling) {
  const auto context = make_context(pack(signals));
  Round<SamplesTask> round;
  for (const Sampling<BigFloat>& stretch : sampling.stretches(samples_per_task)) {
    round.add({stretch}, 1e-4 * static_cast<double>(stretch.count * signals.envelopes.size()),
              fmt::format("samples from {}", stretch.first), context);
  }
  Matrix<BigFloat> samples(signals.envelopes.size());
  for (std::vector<BigFloat>& series : samples) series.reserve(sampling.count);
  for (Matrix<BigFloat>& stretch : round.run(scheduler, "samples")) {
    for (std::size_t i = 0; i < samples.size(); ++i)
      samples[i].insert(samples[i].end(), stretch[i].begin(), stretch[i].end());
    stretch.clear();
  }
  return samples;
}

std::vector<Matrix<Ball>> transform_products(Scheduler& scheduler,
                                             const std::vector<SourceSignals<double>>& sources) {
  Round<ProductsTask> round;
  for (const SourceSignals<double>& source : sources) {
    const Cost cost =
        cost_of_products(source.plan.source, source.plan.observation, source.envelopes[0].size());
    for (int c = 0; c < std::ssize(source.envelopes); ++c) {
      round.add({{source.plan, source.phase, c, source.envelopes[c]}}, cost.seconds / cost.tasks,
                fmt::format("{}, the transforms of channel {}", source.label, c + 1), nullptr,
                cost.memory_bytes);
    }
  }
  const std::vector<Matrix<Ball>> parts = round.run(scheduler, "transforms");
  std::vector<Matrix<Ball>> sums(sources.size());
  auto part = parts.begin();
  for (std::size_t i = 0; i < sources.size(); ++i) {
    for (std::size_t c = 0; c < sources[i].envelopes.size(); ++c) add_to(sums[i], *part++);
  }
  return sums;
}

std::vector<Matrix<Ball>> transform_products(Scheduler& scheduler,
                                             const std::vector<SourceSignals<BigFloat>>& sources) {
  std::vector<Matrix<Ball>> sums;
  for (const SourceSignals<BigFloat>& source : sources) {
    Matrix<Ball>& sum = sums.emplace_back();
    for (int c = 0; c < std::ssize(source.envelopes); ++c) {
      const Matrix<BigFloat> spectra = spectra_of(scheduler, source, c);
      Round<PartialProductsTask> round;
      for (std::size_t first = 0; first < spectra[0].size(); first += samples_per_task) {
        PartialProductsTask task;
        for (const std::vector<BigFloat>& spectrum : spectra) {
          const auto rows = std::span(spectrum).subspan(
              first, std::min(samples_per_task, spectrum.size() - first));
          task.columns.emplace_back(rows.begin(), rows.end());
        }
        round.add(task, 0.05, source.label + ", inner products");
      }
      for (const Matrix<Ball>& part : round.run(scheduler, "inner products")) add_to(sum, part);
    }
  }
  return sums;
}

}  // namespace emri
