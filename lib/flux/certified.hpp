// Modes with proven error bounds. docs/proofs.md has the proofs.
#pragma once

#include "flux/solver.hpp"

namespace emri {

/// Like solve_mode, but the mode's `error` is a proven bound on the relative error of each of its
/// amplitudes (by modulus) and fluxes, and of their σ-derivatives. It holds for every a and r
/// within one unit in the last place of those given.
Mode<BigFloat> certify_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                            int bits);

}  // namespace emri
