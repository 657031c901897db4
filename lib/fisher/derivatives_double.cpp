#include "fisher/derivatives_impl.hpp"

namespace emri {
namespace {

/// Everything in a stage is inlined, so the loops over a Tangent get wide vectors, and no function
/// that other processors share is compiled for them.
struct WithVectors {
  Simd simd;

  template <class Work>
  auto operator()(Work work) const {
#ifdef __x86_64__
    if (simd != Simd::scalar) return with_avx2(work);
#endif
    return work();
  }

#ifdef __x86_64__
  template <class Work>
  [[gnu::target("avx2,fma"), gnu::flatten, gnu::noinline]] static auto with_avx2(Work work) {
    return work();
  }
#endif
};

}  // namespace

FullSignal<Gradient<double>> observe_gradient(const Model<double>& model, const Plan<double>& plan,
                                              const Source<Gradient<double>>& source, Simd simd) {
  return observe(model, plan, source, WithVectors{simd});
}

template Derivatives<double> exact_derivatives(const Model<double>&, const Plan<double>&,
                                               const std::vector<Axis>&, Simd);

}  // namespace emri
