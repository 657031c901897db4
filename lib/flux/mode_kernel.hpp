// Modes of one degree ℓ in double precision, one in each SIMD lane.
#pragma once

#include <span>

#include "flux/mode.hpp"
#include "flux/solver.hpp"

namespace emri {

/// Consecutive requests share a vector and wait for its slowest lane, so like should follow like.
template <Simd Width>
void mode_kernel(int l, Fixed fixed, std::span<const ModeRequest> requests,
                 std::span<ScaledMode<Dual<double>>> modes);

}  // namespace emri
