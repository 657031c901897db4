// The samples that a response code takes: h₊ − ih× at the solar system's barycentre.
#pragma once

#include <complex>
#include <span>

#include "detector/signal.hpp"

namespace emri {

/// Fills `strain`, every `interval` seconds from t = 0, for a draft that reaches its last sample or
/// the plunge. It is zero beyond the final gap, and closes as sin² over the `taper` seconds before.
/// Throws Stopped as soon as it is `interrupted`.
void sample_strain(const Model<double>& model, Plan<double> draft, double interval, double taper,
                   std::span<std::complex<double>> strain,
                   const std::function<bool()>& interrupted);

}  // namespace emri
