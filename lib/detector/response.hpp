// How LISA's channels answer a wave of one frequency, with time dependence exp(−iωt).
//
// At long wavelength arm jk stretches by g_jk = ½ n·h·n, and the two channels are
//   I = g₀₁ − g₂₀,    II = (g₀₁ + g₂₀ − 2g₁₂)/√3.
//
// At any wavelength, light that reaches spacecraft r from s averages that stretch along its path.
// With x = ωL, n = x_r − x_s and the delay D = exp(ix), it sees
//   g_rs = ½ n·h·n sinc(x(1 − k·n)/2) exp(ix(1 + k·(x_r + x_s))/2),    y_rs = Δν/ν = ix g_rs.
// Time-delay interferometry (TDI) forms X = (1 − D²)[(y₀₂ + D y₂₀) − (y₀₁ + D y₁₀)], and Y and Z in
// turn, then A = (Z − X)/√2, E = (X − 2Y + Z)/√6 and T = (X + Y + Z)/√3. The second generation has
// a further factor 1 − D⁴. Such factors multiply signal and noise alike and vanish within the
// band, so inner products use *reduced* channels without them; tdi_factor restores them.
#pragma once

#include "detector/constellation.hpp"
#include "waveform/polarisations.hpp"

namespace emri {

enum class Response { long_wavelength, tdi1, tdi2 };

inline int channel_count(Response response) {
  return response == Response::long_wavelength ? 2 : 3;
}
inline constexpr int t_channel = 2;

template <class V>
struct PlusCross {
  V plus;
  V cross;
};

/// ½ n·h·n for each polarisation of unit size, on arm j, from spacecraft j to the next.
template <class T>
PlusCross<T> arm_stretch(const WaveFrame<T>& frame, const Constellation<Primal<T>>& lisa, int j) {
  const auto n = lisa.spacecraft[(j + 1) % 3] - lisa.spacecraft[j];
  const T u = dot(frame.e_theta, n);
  const T v = dot(frame.e_phi, n);
  return {0.5 * (u * u - v * v), u * v};
}

template <class T>
std::array<PlusCross<T>, 2> antenna_patterns(const WaveFrame<T>& frame,
                                             const Constellation<Primal<T>>& lisa) {
  const PlusCross<T> g01 = arm_stretch(frame, lisa, 0);
  const PlusCross<T> g12 = arm_stretch(frame, lisa, 1);
  const PlusCross<T> g20 = arm_stretch(frame, lisa, 2);
  const Primal<T> root3 = sqrt(like(lisa.centre.x, 3));
  return {{{g01.plus - g20.plus, g01.cross - g20.cross},
           {(g01.plus + g20.plus - 2 * g12.plus) / root3,
            (g01.cross + g20.cross - 2 * g12.cross) / root3}}};
}

template <class T>
T sinc(const T& x) {
  const Primal<T> roundoff = roundoff_of(primal(x));
  if (magnitude(x) > 0.25) return sin(x) / x;
  T sum(like(roundoff, 1));  // The quotient's derivative would cancel here.
  T term = sum;
  for (int k = 2; k == 2 || magnitude(term) > roundoff; k += 2) {
    term = term * x * x / (-k * (k + 1));
    sum += term;
  }
  return sum;
}

/// The reduced channels A, E and T for the wave z, where x = ωL. A and E are scaled to tend to a
/// rotation of I and II at long wavelength.
template <class T>
std::array<Complex<T>, 3> reduced_tdi(const WaveFrame<T>& frame,
                                      const Constellation<Primal<T>>& lisa, const T& x,
                                      const PlusCross<Complex<T>>& z) {
  std::array<Complex<T>, 3> forward;   // received at j + 1 from j
  std::array<Complex<T>, 3> backward;  // received at j from j + 1
  for (int j = 0; j < 3; ++j) {
    const PlusCross<T> stretch = arm_stretch(frame, lisa, j);
    const T from = dot(frame.k, lisa.spacecraft[j]);
    const T to = dot(frame.k, lisa.spacecraft[(j + 1) % 3]);
    const Complex<T> g =
        (z.plus * stretch.plus + z.cross * stretch.cross) * cis(0.5 * x * (1 + from + to));
    forward[j] = g * sinc(0.5 * x * (1 - (to - from)));
    backward[j] = g * sinc(0.5 * x * (1 + (to - from)));
  }
  const Complex<T> D = cis(x);
  std::array<Complex<T>, 3> michelson;
  Complex<T> sagnac;
  for (int j = 0; j < 3; ++j) {
    const int i = (j + 2) % 3;
    michelson[j] = 0.5 * (backward[j] - forward[i] + D * (forward[j] - backward[i]));
    sagnac += backward[j] - forward[j];
  }
  const auto& [X, Y, Z] = michelson;
  const Primal<T> unit = like(lisa.centre.x, 1);
  return {(Z - X) / sqrt(3 * unit), (X - 2 * Y + Z) / (3 * unit), sagnac / sqrt(18 * unit)};
}

/// A channel in relative frequency is this times its reduced form.
template <class T>
Complex<T> tdi_factor(Response response, int channel, const T& x) {
  const auto difference = [&](int delays) { return 1 - cis(delays * x); };
  Complex<T> factor = times_i(-sqrt(like(primal(x), 6)) * x) * difference(2);
  if (channel == t_channel) factor = factor * difference(1);
  return response == Response::tdi2 ? factor * difference(4) : factor;
}

}  // namespace emri
