// Derivatives of the signal. With h = Σ Re[z exp(−iΦ)] and Φ = mΦ_φ + kΦ_θ + nΦ_r, each is again of
// that form, with the same carrier and the slow envelope ∂z − iz ∂Φ. Exact and finite-difference
// derivatives differ only in how they find that envelope.
#pragma once

#include "fisher/parameters.hpp"

namespace emri {

template <class R>
struct Derivatives {
  Phases<R> phase;                // Φ at the nodes
  Phases<R> phase_rate;           // dΦ/dt
  Matrix<Envelope<R>> envelopes;  // [channel][axis]
  std::vector<R> t_end_gradient;  // [axis]
  R t_end;
};

/// By dual numbers, with no step.
template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd);

}  // namespace emri
