// Summed over ℓ, a signal is Σ Re[z(t) exp(−i(mΦ_φ + nΦ_r))] over its voices (m, n), with slowly
// varying z. A circular orbit has only n = 0. A voice's frequency may be negative.
#pragma once

#include <compare>
#include <vector>

#include "numeric/arithmetic/complex.hpp"
#include "numeric/linear/matrix.hpp"

namespace emri {

struct Voice {
  int m = 0;
  int n = 0;

  friend auto operator<=>(const Voice&, const Voice&) = default;  // NOLINT(*-use-nullptr)
};

/// By m and then n.
using Voices = std::vector<Voice>;

inline Voices circular_voices(int lmax) {
  Voices voices;
  for (int m = 1; m <= lmax; ++m) voices.push_back({m, 0});
  return voices;
}

/// z at every node of a timeline: [voice][node].
template <class T>
using Envelope = Matrix<Complex<T>>;

/// Φ_φ and Φ_r, or their rates, at every node. A circle has no Φ_r.
template <class T>
struct Phases {
  std::vector<T> azimuthal;
  std::vector<T> radial = {};

  [[nodiscard]] std::size_t size() const { return azimuthal.size(); }
  [[nodiscard]] T of(const Voice& voice, std::size_t node) const {
    return voice.n == 0 ? voice.m * azimuthal[node]
                        : voice.m * azimuthal[node] + voice.n * radial[node];
  }
};

/// f of each value.
template <class T, class Function>
auto mapped(const Phases<T>& phases, Function f) {
  Phases<decltype(f(phases.azimuthal[0]))> result;
  for (const T& x : phases.azimuthal) result.azimuthal.push_back(f(x));
  for (const T& x : phases.radial) result.radial.push_back(f(x));
  return result;
}

}  // namespace emri
