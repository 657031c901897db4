// The paper's five-point stencil, h' ≈ [8(h₊₁ − h₋₁) − (h₊₂ − h₋₂)]/(12ε), without cancellation.
//
// A displaced waveform differs from the fiducial one by
//   Re[(δz + (z + δz)(exp(−iδΦ) − 1)) exp(−iΦ)],
// so only δz and δΦ are needed, and only at the nodes of the timeline. The arithmetic of
// numeric/arithmetic/difference.hpp gives them with all their digits.
#pragma once

#include "fisher/derivatives/derivatives.hpp"

namespace emri {

inline constexpr std::array<int, 4> stencil_offsets{-2, -1, 1, 2};

/// The step for each axis: the one given, or else a power of two that changes the signal by about
/// the fourth root of the roundoff. The truncation error is then below the roundoff.
template <class R>
std::vector<double> stencil_steps(const Derivatives<R>& exact, const Problem<R>& problem);

/// δΦ, δz and δt_end of the source displaced by `amount`.
template <class R>
Signal<R> stencil_point(const Model<R>& model, const Plan<R>& plan, const Axis& axis,
                        double amount);

/// The differences at stencil_offsets, for each axis. There are none for ln_D, which is analytic.
template <class R>
using StencilDifferences = Matrix<Signal<R>>;

/// `exact`, with every column but that of ln_D replaced by its stencil.
template <class R>
Derivatives<R> stencil_derivatives(Derivatives<R> exact, const Voices& voices,
                                   const std::vector<Axis>& axes, const std::vector<double>& steps,
                                   const StencilDifferences<R>& differences);

}  // namespace emri
