// Summed over ℓ, a signal is Σ Re[z(t) exp(−i(mΦ_φ + kΦ_θ + nΦ_r))] over its voices (m, k, n), with
// slowly varying z. A voice's frequency may be negative.
#pragma once

#include <array>
#include <vector>

#include "numeric/arithmetic/complex.hpp"
#include "numeric/linear/matrix.hpp"
#include "tables/curve.hpp"

namespace emri {

/// z at every node of a timeline: [voice][node].
template <class T>
using Envelope = Matrix<Complex<T>>;

/// The phases, or their rates, at every node. An angle that the orbit lacks has none, and its index
/// is zero in every voice.
template <class T>
struct Phases {
  std::array<std::vector<T>, all_angles.size()> angles;

  [[nodiscard]] std::vector<T>& operator[](Angle angle) { return angles[angle]; }
  [[nodiscard]] const std::vector<T>& operator[](Angle angle) const { return angles[angle]; }
  [[nodiscard]] std::size_t size() const { return angles[phi_angle].size(); }
  [[nodiscard]] bool has_side_bands() const {
    return !angles[theta_angle].empty() || !angles[r_angle].empty();
  }
  [[nodiscard]] T of(const Voice& voice, std::size_t node) const {
    T sum = voice.m * angles[phi_angle][node];
    if (voice.k != 0) sum += voice.k * angles[theta_angle][node];
    if (voice.n != 0) sum += voice.n * angles[r_angle][node];
    return sum;
  }
};

/// f of each value.
template <class T, class Function>
auto mapped(const Phases<T>& phases, Function f) {
  Phases<decltype(f(phases[phi_angle][0]))> result;
  for (const Angle angle : all_angles) {
    for (const T& x : phases[angle]) result[angle].push_back(f(x));
  }
  return result;
}

/// One of the lists of each Rotation.
template <class T>
Phases<T> gathered(const Rotations<T>& rotations, std::vector<T> Rotation<T>::*list) {
  Phases<T> result;
  for (const Angle angle : all_angles) result[angle] = rotations[angle].*list;
  return result;
}

}  // namespace emri
