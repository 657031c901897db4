#include "numeric/arithmetic/simd.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "support/errors.hpp"

namespace emri {

std::vector<Simd> supported_simd() {
  std::vector<Simd> widths{Simd::scalar};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    widths.push_back(Simd::avx2);
    if (__builtin_cpu_supports("avx512f")) widths.push_back(Simd::avx512);
  }
#endif
  return widths;
}

Simd chosen_simd() {
  const std::vector<Simd> widths = supported_simd();
  const char* wanted = std::getenv("EMRI_SIMD");
  if (wanted == nullptr || *wanted == '\0') return widths.back();
  std::string names;
  for (const Simd simd : widths) {
    if (name_of(simd) == wanted) return simd;
    names += (names.empty() ? "" : ", ") + name_of(simd);
  }
  throw BadInput(
      fmt::format("EMRI_SIMD={} is not one that this processor runs: {}.", wanted, names));
}

std::string name_of(Simd simd) {
  if (simd == Simd::avx512) return "avx512";
  return simd == Simd::avx2 ? "avx2" : "scalar";
}

}  // namespace emri
