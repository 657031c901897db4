// The noise-weighted inner product (p|q) = 4 Re Σ_f p̃* q̃ Δf/S_n of windowed signals in one
// channel, summed over the bins of a discrete Fourier transform that lie in the band.
#pragma once

#include "detector/signal.hpp"
#include "numeric/linear/ball_matrix.hpp"

namespace emri {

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
