#include "fisher/derivatives/derivatives_impl.hpp"

namespace emri {

FullSignal<Gradient<BigFloat>> observe_gradient(const Model<BigFloat>& model,
                                                const Plan<BigFloat>& plan,
                                                const Source<Gradient<BigFloat>>& source,
                                                [[maybe_unused]] Simd simd) {
  return observe(model, plan, source);
}

template Derivatives<BigFloat> exact_derivatives(const Model<BigFloat>&, const Plan<BigFloat>&,
                                                 const std::vector<Axis>&, Simd,
                                                 std::optional<int>);

}  // namespace emri
