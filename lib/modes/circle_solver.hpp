// Modes of circles to a promised accuracy. A circle needs no quadrature and has few modes, so here
// the SIMD lanes hold different orbits. Tests hold it to modes/orbit_solver.hpp.
#pragma once

#include <span>
#include <vector>

#include "modes/mode.hpp"
#include "numeric/arithmetic/bigfloat.hpp"
#include "numeric/arithmetic/simd.hpp"
#include "orbit/shape.hpp"

namespace emri {

struct ModeRequest {
  double a;
  double r;
  int m;
};

/// Modes of one degree, in the order requested.
std::vector<Mode<double>> solve_modes(int l, Fixed fixed, std::span<const ModeRequest> requests,
                                      Simd simd);

/// One mode to a relative error of 2^(−bits). a and r are taken as exact.
Mode<BigFloat> solve_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                          int bits);

}  // namespace emri
