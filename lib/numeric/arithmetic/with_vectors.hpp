// Runs a lambda as if it were compiled for AVX2. Everything in it is inlined, so the loops over
// packs of four doubles get wide vectors, and no function that other processors share is compiled
// for them. What is rare or does not gain by vectors is marked noinline, which saves compiling it
// again.
#pragma once

#include "numeric/arithmetic/simd.hpp"

namespace emri {

/// Runs a lambda as it is.
struct Plainly {
  template <class Work>
  auto operator()(Work work) const {
    return work();
  }
};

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

}  // namespace emri
