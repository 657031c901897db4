// The sampling of waveform/synthesis.hpp for two signals that form one complex series.
#pragma once

#include <complex>
#include <functional>
#include <span>

#include "waveform/synthesis.hpp"

namespace emri {

/// Every `interval` seconds from t = 0, all within the carrier's timeline. `between` is called
/// after every few thousand samples, and may throw.
void synthesise_complex(const Carrier<double>& carrier, Envelope<double> real,
                        Envelope<double> imaginary, double interval,
                        std::span<std::complex<double>> samples, Simd simd,
                        const std::function<void()>& between);

}  // namespace emri
