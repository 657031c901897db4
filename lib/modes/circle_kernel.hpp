// Modes of one degree ℓ in double precision, one in each SIMD lane.
#pragma once

#include <span>

#include "modes/circle_solver.hpp"
#include "modes/radiation.hpp"

namespace emri {

/// Consecutive requests share a vector and wait for its slowest lane, so like should follow like.
template <Simd Width>
void circle_kernel(int l, Fixed fixed, std::span<const ModeRequest> requests,
                   std::span<ScaledMode<Dual<double>>> modes);

}  // namespace emri
