// Modes of an eccentric orbit in double precision. Neighbouring n of one (ℓ, m) share the orbit's
// stations, and each has a SIMD lane.
#pragma once

#include "numeric/arithmetic/simd.hpp"
#include "teukolsky/source/orbit_integral.hpp"

namespace emri {

/// The modes n = first_n, first_n + 1, ..., whose frequencies are `omegas`.
template <Simd Width>
void harmonic_kernel(double a, std::span<const Station<double>> stations, int l, int m, int first_n,
                     std::span<const Dual<double>> omegas, OrbitAmplitudes<double>* modes);

}  // namespace emri
