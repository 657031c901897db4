// LISA's noise, as the one-sided power spectral density of one channel of detector/response.hpp.
//
// The instrument's two noises, the sky-averaged curve and the fit to the Galactic confusion are
// those of Robson, Cornish and Liu, arXiv:1803.01944. The LISA Science Requirements Document
// (SciRD) has the same two noise levels, and its own formula for the sky-averaged curve.
#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "detector/constellation.hpp"
#include "numeric/arithmetic/simd.hpp"

namespace emri {

enum class Instrument { none, robson, scird, tdi_a_e, tdi_t };

/// S_c = 9e-45 f^(−7/3) exp(−f^α + βf sin κf) [1 + tanh γ(f_k − f)].
struct ConfusionFit {
  double years;
  int alpha_thousandths;
  int beta;
  int kappa;
  int gamma;
  int knee_microhertz;
};

inline constexpr std::array<ConfusionFit, 4> confusion_fits{{{0.5, 133, 243, 482, 917, 2580},
                                                             {1, 171, 292, 1020, 1680, 2150},
                                                             {2, 165, 299, 611, 1340, 1730},
                                                             {4, 138, -221, 521, 1680, 1130}}};

/// Between two fits, ln S_c is their weighted mean, so that the knee moves and does not fade.
struct Confusion {
  const ConfusionFit* fit = nullptr;  // or null for none
  double share_of_next = 0;
};

struct NoiseFormula {
  Instrument instrument;
  Confusion confusion;
};

/// The noise of one channel over the sky-averaged sensitivity of both.
template <Plain T>
T channel_share(const T& unit) {
  return decimal(unit, 3, -1);
}

template <Plain T>
T confusion_noise(const Confusion& confusion, const T& f) {
  const T log_f = log(f);
  // 1 + tanh(−u) = 2 exp(−2u)/(1 + exp(−2u)), so that nothing overflows at high f.
  const auto exponent_and_divisor = [&](const ConfusionFit& fit) {
    const T beyond = 2 * fit.gamma * (f - decimal(f, fit.knee_microhertz, -6));
    return std::pair<T, T>{-7 * log_f / 3 - exp(decimal(f, fit.alpha_thousandths, -3) * log_f) +
                               fit.beta * f * sin(fit.kappa * f) - beyond,
                           1 + exp(-beyond)};
  };
  auto [exponent, divisor] = exponent_and_divisor(confusion.fit[0]);
  if (confusion.share_of_next > 0) {
    const auto [next_exponent, next_divisor] = exponent_and_divisor(confusion.fit[1]);
    exponent += confusion.share_of_next * (next_exponent - exponent - log(next_divisor / divisor));
  }
  return decimal(f, 18, -45) * exp(exponent) / divisor;
}

template <Plain T>
T instrument_noise(Instrument instrument, const T& f) {
  const T omega = 2 * pi_like(f) * f;
  const T x = omega * arm_seconds(f);
  const T mhz = 1000 * f;
  // Both in strain: the optical metrology, and the acceleration of a test mass.
  const T optical_floor = square(decimal(f, 15, -12) / arm_metres);
  const T acceleration_floor =
      square(decimal(f, 3, -15) / (arm_metres * square(omega))) * (1 + square(2 / (5 * mhz)));
  if (instrument == Instrument::scird) {
    return (optical_floor + 4 * acceleration_floor) * (1 + square(mhz / 25));
  }
  const T optical = optical_floor * (1 + square(square(2 / mhz)));
  const T acceleration = acceleration_floor * (1 + square(square(mhz / 8)));
  if (instrument == Instrument::tdi_t) return (optical + 4 * square(sin(x / 2)) * acceleration) / 3;
  const T c = cos(x);
  if (instrument == Instrument::tdi_a_e) {
    return ((2 + c) * optical + 4 * (1 + c + c * c) * acceleration) / 3;
  }
  return (optical + 2 * (1 + c * c) * acceleration) * (1 + decimal(f, 6, -1) * x * x);
}

template <Plain T>
T channel_noise(const NoiseFormula& formula, const T& f) {
  T noise = like(f, 0);
  if (formula.instrument != Instrument::none) noise = instrument_noise(formula.instrument, f);
  if (formula.confusion.fit != nullptr)
    noise += channel_share(f) * confusion_noise(formula.confusion, f);
  return noise;
}

template <Simd Width>
void noise_kernel(const NoiseFormula& formula, const double* hertz, std::size_t count,
                  double* noise);

}  // namespace emri
