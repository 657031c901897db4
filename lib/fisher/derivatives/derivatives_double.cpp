#include "fisher/derivatives/derivatives_impl.hpp"

namespace emri {

FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source, Simd simd) {
  return observe(model, plan, source, WithVectors{simd});
}

template Derivatives<double> exact_derivatives(const Model<double>&, const Plan<double>&,
                                               const std::vector<Axis>&, Simd, std::optional<int>);

}  // namespace emri
