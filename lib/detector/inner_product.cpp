#include "detector/inner_product.hpp"

#include "numeric/linear/fourier.hpp"
#include "numeric/linear/gram.hpp"

namespace emri {
namespace {

/// The samples may be any stretch of the timeline.
template <class R>
void apply_window(const Timeline<R>& timeline, const Sampling<R>& sampling,
                  const std::vector<R*>& series) {
  const auto taper = [&](std::size_t from, std::size_t to) {
    for (std::size_t j = std::max(from, sampling.first);
         j < std::min(to, sampling.first + sampling.count); ++j) {
      const R w = timeline.window(sampling.interval * static_cast<double>(j));
      for (R* samples : series) samples[j - sampling.first] = samples[j - sampling.first] * w;
    }
  };
  const auto samples_in = [&](const R& seconds) {
    return static_cast<std::size_t>(to_double(seconds / sampling.interval));
  };
  taper(0, samples_in(timeline.rise()) + 1);
  taper(samples_in(timeline.duration() - timeline.fall) + 1, SIZE_MAX);
}

/// Pieces overlap by this many samples.
constexpr std::size_t piece_overlap = piece_samples / 8;

/// Fades a piece in, or out, so that the squares of two neighbours' windows add up to one.
void fade(const std::vector<double*>& series, bool in) {
  for (std::size_t j = 0; j < piece_overlap; ++j) {
    const double w =
        sin(std::numbers::pi / 2 * tapered((static_cast<double>(j) + 0.5) / piece_overlap));
    for (double* samples : series) samples[in ? j : piece_samples - 1 - j] *= w;
  }
}

/// The factors that whiten the bins of the band, from the first of them on.
template <class R>
struct Whitening {
  std::size_t first_bin;
  std::vector<R> weights;
};

template <class R>
Whitening<R> whitening(const Plan<R>& plan, int channel, const Sampling<R>& sampling, Simd simd,
                       bool is_piece = false) {
  const Observation<R>& observation = plan.observation;
  const Interval<R> band = band_of(plan.source, observation);
  const R duration =
      is_piece ? sampling.interval * static_cast<double>(sampling.count) : observation.duration();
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
  const Sampling<double> whole = sampling_of(signals.plan.source, signals.plan.observation);
  const std::size_t length = transform_samples(whole.count, signals.plan.observation);
  const int count = static_cast<int>(signals.envelopes.size());
  const FourierBuffers buffers(count, length);
  std::vector<double*> series(count);
  for (int i = 0; i < count; ++i) series[i] = buffers.series(i);
  const Whitening<double> white = whitening(signals.plan, signals.channel, {length, whole.interval},
                                            simd, length < whole.count);
  const auto read = [&](int column, std::size_t first, std::span<double> rows) {
    const double* from = series[column] + 2 * white.first_bin + first;
    const double* weights = white.weights.data() + first / 2;
    for (std::size_t bin = 0; bin < rows.size() / 2; ++bin) {
      rows[2 * bin] = from[2 * bin] * weights[bin];
      rows[2 * bin + 1] = from[2 * bin + 1] * weights[bin];
    }
  };

  Matrix<Ball> sum;
  for (std::size_t first = 0;; first += length - piece_overlap) {
    const Sampling<double> piece{std::min(length, whole.count - first), whole.interval, first};
    const bool is_last = first + piece.count == whole.count;
    synthesise(carrier_of(signals.plan, signals.phase), signals.envelopes, piece, series, simd);
    if (addend != nullptr) {
      std::vector<double> samples(piece.count);
      synthesise(carrier_of(addend->plan, addend->phase), addend->envelopes, piece,
                 {samples.data()}, simd);
      for (std::size_t j = 0; j < samples.size(); ++j) series.back()[j] += samples[j];
    }
    for (double* samples : series) std::fill(samples + piece.count, samples + length, 0.0);
    apply_window(signals.plan.schedule.timeline, piece, series);
    if (first > 0) fade(series, true);
    if (!is_last) fade(series, false);
    buffers.transform();
    add_to(sum, gram_matrix(count, 2 * white.weights.size(), read, simd));
    if (is_last) return sum;
  }
}

double piece_error(const Plan<double>& plan, const Phases<double>& phase_rate) {
  const Sampling<double> whole = sampling_of(plan.source, plan.observation);
  if (transform_samples(whole.count, plan.observation) == whole.count) return 0;
  // The noise changes by its own size across about a tenth of the orbit's frequency.
  return square(10 / (abs(phase_rate[phi_angle].front()) * whole.interval * piece_overlap));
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
