#include "detector/inner_product.hpp"

#include "numeric/linear/fourier.hpp"
#include "numeric/linear/gram.hpp"

namespace emri {
namespace {

template <class R>
void apply_window(const Timeline<R>& timeline, const Sampling<R>& sampling,
                  const std::vector<R*>& series) {
  const auto taper = [&](std::size_t j) {
    const R w = timeline.window(sampling.interval * static_cast<double>(j));
    for (R* samples : series) samples[j] = samples[j] * w;
  };
  const auto samples_in = [&](const R& seconds) {
    return static_cast<std::size_t>(to_double(seconds / sampling.interval));
  };
  for (std::size_t j = 0; j <= samples_in(timeline.rise()); ++j) taper(j);
  for (std::size_t j = samples_in(timeline.fall); j > 0; --j) taper(sampling.count - j);
}

/// The factors that whiten the bins of the band, from the first of them on.
template <class R>
struct Whitening {
  std::size_t first_bin;
  std::vector<R> weights;
};

template <class R>
Whitening<R> whitening(const Plan<R>& plan, int channel, const Sampling<R>& sampling, Simd simd) {
  const Observation<R>& observation = plan.observation;
  const Interval<R> band = band_of(plan.source, observation);
  const R duration = observation.duration();
  const auto first = static_cast<std::size_t>(std::ceil(to_double(band.low * duration)));
  const auto last = static_cast<std::size_t>(to_double(band.high * duration));
  const R bin_width = 1 / duration;
  std::vector<R> hertz(last + 1 - first);
  for (std::size_t k = first; k <= last; ++k) hertz[k - first] = bin_width * static_cast<double>(k);
  std::vector<R> weights = noise_at(observation.noise, observation.response, observation.convention,
                                    channel, hertz, simd);
  const R scale = 4 * square(sampling.interval) * bin_width;
  for (R& weight : weights) weight = sqrt(scale / weight);
  return {first, std::move(weights)};
}

}  // namespace

Matrix<Ball> inner_products(const ChannelSignals<double>& signals, Simd simd,
                            const ChannelSignals<double>* addend) {
  const Sampling<double> sampling = sampling_of(signals.plan.source, signals.plan.observation);
  const int count = static_cast<int>(signals.envelopes.size());
  const FourierBuffers buffers(count, sampling.count);
  std::vector<double*> series(count);
  for (int i = 0; i < count; ++i) series[i] = buffers.series(i);
  synthesise(carrier_of(signals.plan, signals.phase), signals.envelopes, sampling, series, simd);
  if (addend != nullptr) {
    std::vector<double> samples(sampling.count);
    synthesise(carrier_of(addend->plan, addend->phase), addend->envelopes, sampling,
               {samples.data()}, simd);
    for (std::size_t j = 0; j < samples.size(); ++j) series.back()[j] += samples[j];
  }
  apply_window(signals.plan.schedule.timeline, sampling, series);
  buffers.transform();

  const Whitening<double> white = whitening(signals.plan, signals.channel, sampling, simd);
  const auto read = [&](int column, std::size_t first, std::span<double> rows) {
    const double* from = series[column] + 2 * white.first_bin + first;
    const double* weights = white.weights.data() + first / 2;
    for (std::size_t bin = 0; bin < rows.size() / 2; ++bin) {
      rows[2 * bin] = from[2 * bin] * weights[bin];
      rows[2 * bin + 1] = from[2 * bin + 1] * weights[bin];
    }
  };
  return gram_matrix(count, 2 * white.weights.size(), read, simd);
}

void add_to(Matrix<Ball>& sum, const Matrix<Ball>& part) {
  sum.resize(part.size(), std::vector<Ball>(part.size()));
  for (std::size_t i = 0; i < part.size(); ++i) {
    for (std::size_t j = 0; j < part.size(); ++j) sum[i][j] += part[i][j];
  }
}

std::vector<BigFloat> whitened_spectrum(const Plan<BigFloat>& plan, int channel,
                                        std::vector<BigFloat> samples) {
  const Sampling<BigFloat> sampling = sampling_of(plan.source, plan.observation);
  apply_window(plan.schedule.timeline, sampling, {samples.data()});
  fourier_transform(samples);
  const Whitening<BigFloat> white = whitening(plan, channel, sampling, Simd::scalar);
  std::vector<BigFloat> spectrum(2 * white.weights.size());
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
    spectrum[i] = samples[2 * white.first_bin + i] * white.weights[i / 2];
  }
  return spectrum;
}

}  // namespace emri
