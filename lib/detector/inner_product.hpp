// The noise-weighted inner product (p|q) = 4 Re Σ_f p̃* q̃ Δf/S_n of windowed signals in one
// channel, summed over the bins of a discrete Fourier transform that lie in the band.
#pragma once

#include "detector/signal.hpp"
#include "numeric/linear/ball_matrix.hpp"

namespace emri {

/// The memory of a transform in pieces is that of this many samples. Each piece has a window, and
/// the squares of those add up to one. Since the noise is smooth in frequency, the pieces' inner
/// products then add up to nearly that of the whole signals.
inline constexpr std::size_t piece_samples = std::size_t{1} << 21;

/// The length of the transforms of a signal of so many samples.
template <class R>
std::size_t transform_samples(std::size_t count, const Observation<R>& observation) {
  return observation.in_pieces ? std::min(count, piece_samples) : count;
}

/// An estimate of the relative error that the pieces make.
double piece_error(const Plan<double>& plan, const Phases<double>& phase_rate);

/// Several signals that share one carrier, as one channel sees them.
template <class R>
struct ChannelSignals {
  Plan<R> plan;
  Phases<R> phase;
  int channel = 0;
  std::vector<Envelope<R>> envelopes;
};

/// All their inner products. The balls enclose the exact sums over the whitened spectra as
/// computed. `addend` is one signal on a carrier of its own, to be added to the last of them.
Matrix<Ball> inner_products(const ChannelSignals<double>& signals, Simd simd,
                            const ChannelSignals<double>* addend = nullptr);

/// Adds the products of one more channel, or stretch of bins, to a sum that may be empty.
void add_to(Matrix<Ball>& sum, const Matrix<Ball>& part);

/// At many digits, one signal at a time: its samples become its whitened spectrum.
/// Plain dot products of such spectra are the inner products.
std::vector<BigFloat> whitened_spectrum(const Plan<BigFloat>& plan, int channel,
                                        std::vector<BigFloat> samples);

/// The memory needed for the inner products of `signals` series in one channel.
template <class R>
double transform_bytes(std::size_t samples, std::size_t signals) {
  // Besides the series: FFTW's tables and the noise, or the copies that travel between ranks.
  const std::size_t series = std::is_same_v<R, double> ? signals + 3 : 3 * signals + 4;
  return static_cast<double>(samples) * static_cast<double>(series * sizeof(R));
}

}  // namespace emri
