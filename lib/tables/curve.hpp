// What an inspiral and its waveform read from a table, whatever kind it is.
//
// `curve_of(table, a, σ, modes)` takes a table at one spin of each body. The result is a
// CircleCurve or an OrbitCurve in the number type T of a, which may carry derivatives or
// differences. With w = ln δ for the gap δ between p and the separatrix, each has
//
//   shapes()                the entries of OffCircle that vary along its inspirals
//   separatrix_at(off)      p at δ = 0
//   slice(w)(off)           the Slopes there, with slice(w).excursion(off) ≤ 1 inside the table
//   farthest_excursion()    beyond which an inspiral has left the table
//   guess(w, shape)         ln of that shape on a path near those that the table serves
//   tolerance(w)            the relative error to which an inspiral is worth integrating
//   rotations(points)       the frequencies of the angles that the orbit has
//   amplitudes(points)      A = Z_inf/ω², as [point][mode]
//   end_of(r_end, w_end)    the w at which the time t_end is taken
//
// `voices_of(table, lmax)` and `modes_of(table, voices, lmax)` say which modes a table has.
#pragma once

#include <array>
#include <compare>
#include <vector>

#include "modes/indices.hpp"

namespace emri {

/// How far an orbit is from an equatorial circle: its e, and its tilt tan(I/2). Both make side
/// bands in proportion to their size, and an inspiral keeps either at zero.
enum ShapeAxis : int { e_shape, tilt_shape };
template <class T>
using OffCircle = std::array<T, 2>;

template <class T>
T tilt_of(const T& x) {
  return sqrt((1 - x) / (1 + x));
}

/// x = cos I.
template <class T>
T cosine_of(const T& tilt) {
  return (1 - tilt) * (1 + tilt) / (1 + tilt * tilt);
}

enum Angle : int { phi_angle, theta_angle, r_angle };
inline constexpr std::array all_angles{phi_angle, theta_angle, r_angle};

/// All modes of one frequency mΩ_φ + kΩ_θ + nΩ_r, summed over ℓ.
struct Voice {
  int m = 0;
  int k = 0;
  int n = 0;

  [[nodiscard]] int operator[](Angle angle) const {
    return angle == phi_angle ? m : angle == theta_angle ? k : n;
  }
  friend auto operator<=>(const Voice&, const Voice&) = default;  // NOLINT(*-use-nullptr)
};

/// In rising order.
using Voices = std::vector<Voice>;

inline Voice voice_of(const ModeIndex& mode) { return {mode.m, mode.k, mode.n}; }

template <class T>
struct PathPoint {
  T w;
  T gap;
  OffCircle<T> off;
};

template <class T>
struct Slopes {
  OffCircle<T> of_log;  // d ln(off)/dw
  T of_time;            // −q dt/dw, in units of M
};

/// One angle at some points. All its lists are empty if the orbit lacks it.
template <class T>
struct Rotation {
  std::vector<T> frequency;  // Ω, in units of 1/M
  /// In a trajectory dΩ/dt, in units of 1/M per second. A curve gives dΩ/dw if it has that in
  /// closed form, and else nothing.
  std::vector<T> chirp;
  std::vector<T> phase;
  T final_phase = T(0.0);
};

/// By Angle.
template <class T>
using Rotations = std::array<Rotation<T>, all_angles.size()>;

}  // namespace emri
