// Derivatives of the signal. With h = Σ Re[z exp(−imΦ)], each is again of that form, with the same
// carrier and the slow envelope ∂z − imz ∂Φ. Exact and finite-difference derivatives differ only
// in how they find that envelope.
#pragma once

#include "fisher/parameters.hpp"

namespace emri {

template <class R>
struct Derivatives {
  std::vector<R> phase;           // Φ at the nodes
  std::vector<R> phase_rate;      // dΦ/dt
  Matrix<Envelope<R>> envelopes;  // [channel][axis]
  std::vector<R> t_end_gradient;  // [axis]
  R t_end;
};

/// By dual numbers, with no step.
template <class R>
Derivatives<R> exact_derivatives(const Model<R>& model, const Plan<R>& plan,
                                 const std::vector<Axis>& axes, Simd simd);

}  // namespace emri
