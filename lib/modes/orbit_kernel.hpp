// Modes of any orbit in double precision. Neighbouring n of one (ℓ, m, k) share the orbit's points,
// and each has a SIMD lane.
#pragma once

#include <span>

#include "numeric/arithmetic/simd.hpp"
#include "teukolsky/source/orbit_integral.hpp"

namespace emri {

/// The modes n = first_n, first_n + 1, ..., whose frequencies are `omegas`.
template <Simd Width>
void orbit_kernel(const OrbitSamples<double>& orbit, const ModeLine& line, int first_n,
                  std::span<const Dual<double>> omegas, double tolerance,
                  OrbitAmplitudes<double>* modes);

}  // namespace emri
