// Modes of one degree ℓ in double precision, one in each SIMD lane.
#pragma once

#include <span>

#include "flux/mode.hpp"
#include "numeric/simd.hpp"

namespace emri {

struct ModeRequest {
  double a;
  double r;
  int m;
};

/// Consecutive requests share a vector and wait for its slowest lane, so like should follow like.
template <Simd Width>
void mode_kernel(int l, Fixed fixed, std::span<const ModeRequest> requests,
                 std::span<ScaledMode<Dual<double>>> modes);

}  // namespace emri
