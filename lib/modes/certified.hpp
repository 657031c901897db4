// Modes with proven error bounds. docs/proofs.md has the proofs.
#pragma once

#include "modes/circle_solver.hpp"
#include "numeric/arithmetic/ball.hpp"

namespace emri {

template <class S>
struct ScaledMode;

/// Balls that hold the mode, for every a and r within one unit in the last place of those given.
/// Their exponents are zero, and `error` means nothing. See Enclosure for `cut_bits`.
ScaledMode<Dual<Ball>> enclose_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                                    int working_bits, int cut_bits);

/// Like solve_mode, but the mode's `error` is a proven bound on the relative error of each of its
/// amplitudes (by modulus) and fluxes, and of their σ-derivatives.
Mode<BigFloat> certify_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                            int bits);

}  // namespace emri
