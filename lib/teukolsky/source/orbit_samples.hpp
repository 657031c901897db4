// An orbit at the points of its two quadratures, as plain views that a SIMD kernel can read.
// C is the orbit's own number type.
#pragma once

#include <span>

#include "teukolsky/source/source.hpp"

namespace emri {

/// What a point of a cycle adds to the phase of a mode. With Δ for the periodic parts in Mino time,
/// that is ωΔt − mΔφ plus a multiple of the angle q that runs evenly in Mino time.
template <class C>
struct CyclePoint {
  Dual<C> angle;
  Dual<C> time;
  Dual<C> azimuth;
  Dual<C> weight;  // for both halves of the cycle
};

template <class C>
struct RadialSample {
  CyclePoint<C> cycle;  // Its weight holds 1/Υ_t.
  Radius<C> radius;
  C cosine;  // of χ
  C shift;   // these three as in RadialPassage
  Dual<C> drift;
  Dual<C> speed;
};

template <class C>
struct PolarSample {
  CyclePoint<C> cycle;  // Its weight holds ν.
  C psi;
  C z;
  C s;
  Complex<Dual<C>> B;
};

/// The polar cycle as the modes of one order m see it.
template <class C>
struct PolarSamples {
  std::span<const PolarSample<C>> points;
  /// exp(−im atan2(sinψ, x cosψ)), the part of the phase that the clocks leave out.
  std::span<const Complex<C>> turns;
  /// Y_km and its derivative in θ, as [point][k < degrees].
  std::span<const Dual<C>> harmonics;
  int degrees;
  /// Chebyshev series in cosχ, as [point][term < stride]. The first `terms` of each are used.
  std::span<const Kernels<Dual<C>>> kernels;
  int stride;
  int terms;
};

template <class C>
struct OrbitSamples {
  C a;
  C eta;  // for a unit of σ
  std::span<const RadialSample<C>> radial;
  PolarSamples<C> polar;
};

}  // namespace emri
