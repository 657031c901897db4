// Where nΩ_r + kΩ_θ = 0 for small n and k, averaging over both cycles fails for a while, and the
// orbit's constants jump by an amount that depends on its phases (Flanagan and Hinderer,
// arXiv:1009.4923). The model passes through as if that did not happen, and only says when it
// would.
#pragma once

#include "inspiral/timeline.hpp"
#include "tables/curve.hpp"

namespace emri {

/// Ω_r/Ω_θ = −k/n, in lowest terms.
struct OrbitalResonance {
  int n = 0;
  int k = 0;
  double seconds = 0;
};

inline constexpr int highest_resonance = 4;  // of n
/// They are Ω_r/Ω_θ = 3/4, 2/3, 1/2, 1/3 and 1/4.
inline constexpr std::size_t listed_resonances = 5;

/// In order of time. An orbit that lacks one of the two angles has none.
std::vector<OrbitalResonance> resonances_of(const Rotations<double>& angles,
                                            const Timeline<double>& timeline);

}  // namespace emri
