#include "fisher/derivatives_impl.hpp"

namespace emri {
namespace {

#ifdef __x86_64__
/// Everything is inlined here, so the loops over a Tangent get wide vectors, and no function that
/// other processors share is compiled for them.
[[gnu::target("avx2,fma"), gnu::flatten]] FullSignal<Gradient<double>> observe_with_avx2(
    const Model<double>& model, const Plan<double>& plan, const Source<Gradient<double>>& source) {
  return observe(model, plan, source);
}
#endif

}  // namespace

FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source,
                                              [[maybe_unused]] Simd simd) {
#ifdef __x86_64__
  if (simd != Simd::scalar) return observe_with_avx2(model, plan, source);
#endif
  return observe(model, plan, source);
}

template Derivatives<double> exact_derivatives(const Model<double>&, const Plan<double>&,
                                               const std::vector<Axis>&, Simd);

}  // namespace emri
