// The choice of vector width, made at run time because clusters mix processors.
//
// A kernel is a function template over Simd. Its source file is compiled once for each width (see
// numeric/arithmetic/lanes.hpp), and callers reach it through dispatch.
#pragma once

#include <string>
#include <type_traits>
#include <vector>

namespace emri {

/// The value is the number of doubles in a vector.
enum class Simd { scalar = 1, avx2 = 4, avx512 = 8 };

/// The widths that this processor can run, narrowest first.
std::vector<Simd> supported_simd();

/// The width named in the environment variable EMRI_SIMD, or else the widest supported.
Simd chosen_simd();

std::string name_of(Simd simd);

template <class Call>
void dispatch([[maybe_unused]] Simd simd, Call call) {
#ifdef __x86_64__
  if (simd == Simd::avx512) return call(std::integral_constant<Simd, Simd::avx512>{});
  if (simd == Simd::avx2) return call(std::integral_constant<Simd, Simd::avx2>{});
#endif
  call(std::integral_constant<Simd, Simd::scalar>{});
}

}  // namespace emri
