// The SIMD number type of a kernel file, which the build compiles once for each EMRI_LANES.
//
// The linker keeps one copy of each inline function, and may keep the AVX-512 one for everybody.
// So a kernel file must emit no function that other files share: it throws nothing, builds no
// string, and uses containers of Lanes only. A test inspects the object files for this.
#pragma once

#include <array>

#if EMRI_LANES > 1
#include <immintrin.h>

#include <xsimd/xsimd.hpp>
#endif

#include "numeric/arithmetic/complex.hpp"
#include "numeric/arithmetic/simd.hpp"

namespace emri {

constexpr int lane_count = EMRI_LANES;
constexpr Simd this_simd = static_cast<Simd>(EMRI_LANES);

namespace {  // Each compilation needs its own definitions.

#if EMRI_LANES > 1
using Lanes = xsimd::batch<double>;
static_assert(Lanes::size == lane_count);
inline Lanes load(const double* from) { return Lanes::load_unaligned(from); }
inline void store(const Lanes& x, double* to) { x.store_unaligned(to); }
#else
using Lanes = double;
inline Lanes load(const double* from) { return *from; }
inline void store(Lanes x, double* to) { *to = x; }
#endif

/// xy + z with one rounding. xsimd's own fma may round twice.
inline Lanes fused_multiply_add(const Lanes& x, const Lanes& y, const Lanes& z) {
#if EMRI_LANES == 8
  return _mm512_fmadd_pd(x, y, z);
#elif EMRI_LANES == 4
  return _mm256_fmadd_pd(x, y, z);
#else
  return std::fma(x, y, z);
#endif
}

/// The lanes f(0), f(1), ...
template <class Function>
Lanes gather(Function f) {
  std::array<double, lane_count> values{};
  for (int lane = 0; lane < lane_count; ++lane) values[lane] = f(lane);
  return load(values.data());
}

inline double lane_of(const Lanes& x, int lane) {
  std::array<double, lane_count> values{};
  store(x, values.data());
  return values[lane];
}

inline Dual<double> lane_of(const Dual<Lanes>& x, int lane) {
  return {lane_of(x.value, lane), lane_of(x.slope, lane)};
}

inline Complex<Dual<double>> lane_of(const Complex<Dual<Lanes>>& z, int lane) {
  return {lane_of(z.re, lane), lane_of(z.im, lane)};
}

}  // namespace
}  // namespace emri
