// The sampling of waveform/synthesis.hpp for two signals that form one complex series.
#pragma once

#include <complex>
#include <span>

#include "waveform/synthesis.hpp"

namespace emri {

/// Every `interval` seconds from t = 0, all within the carrier's timeline.
void synthesise_complex(const Carrier<double>& carrier, Envelope<double> real,
                        Envelope<double> imaginary, double interval,
                        std::span<std::complex<double>> samples, Simd simd);

}  // namespace emri
