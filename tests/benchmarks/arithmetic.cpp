// A mode's time against the arithmetic in it: multiplications at many digits, and flops in double.
#include <tuple>

#include "benchmarks/benchmarks.hpp"
#include "modes/certified.hpp"
#include "modes/circle_kernel.hpp"
#include "modes/sum.hpp"
#include "tables/circle_grid.hpp"

namespace {
long multiplications = 0;
long flops = 0;
}  // namespace

// The linker sends the library's calls of mpfr_mul and mpn_sec_mul here.
extern "C" int __real_mpfr_mul(mpfr_ptr z, mpfr_srcptr x, mpfr_srcptr y, mpfr_rnd_t rounding);
extern "C" [[gnu::visibility("default")]] int __wrap_mpfr_mul(mpfr_ptr z, mpfr_srcptr x,
                                                              mpfr_srcptr y, mpfr_rnd_t rounding) {
  ++multiplications;
  return __real_mpfr_mul(z, x, y, rounding);
}

extern "C" decltype(mpn_sec_mul) __real___gmpn_sec_mul;
extern "C" [[gnu::visibility("default")]] void __wrap___gmpn_sec_mul(mp_ptr z, mp_srcptr x,
                                                                     mp_size_t m, mp_srcptr y,
                                                                     mp_size_t n, mp_ptr scratch) {
  ++multiplications;
  __real___gmpn_sec_mul(z, x, m, y, n, scratch);
}

namespace counting {

/// A double that counts its sums, products and quotients.
struct Counted {
  double x = 0;
  Counted() = default;
  Counted(double value) : x(value) {}  // NOLINT(google-explicit-constructor): literals must mix in.

  static Counted flop(double value) {
    ++flops;
    return value;
  }
  // clang-format off
  friend Counted operator+(Counted a, Counted b) { return flop(a.x + b.x); }
  friend Counted operator-(Counted a, Counted b) { return flop(a.x - b.x); }
  friend Counted operator*(Counted a, Counted b) { return flop(a.x * b.x); }
  friend Counted operator/(Counted a, Counted b) { return flop(a.x / b.x); }
  friend Counted operator-(Counted a) { return -a.x; }
  Counted& operator+=(Counted b) { return *this = *this + b; }
  friend auto operator<=>(Counted a, Counted b) { return a.x <=> b.x; }
  friend Counted abs(Counted a) { return std::abs(a.x); }
  friend Counted sqrt(Counted a) { return std::sqrt(a.x); }
  friend Counted log(Counted a) { return std::log(a.x); }
  friend Counted sin(Counted a) { return std::sin(a.x); }
  friend Counted cos(Counted a) { return std::cos(a.x); }
  friend Counted min(Counted a, Counted b) { return std::min(a.x, b.x); }
  friend Counted max(Counted a, Counted b) { return std::max(a.x, b.x); }
  // clang-format on
};

}  // namespace counting

namespace emri {
namespace {

constexpr long fma_rounds = 20'000'000;

using Doubles2 [[gnu::vector_size(16)]] = double;
using Doubles4 [[gnu::vector_size(32)]] = double;
using Doubles8 [[gnu::vector_size(64)]] = double;

/// Twelve independent chains, enough to fill two pipelines.
template <class Vector>
[[gnu::always_inline]] inline double fma_chains(double seed) {
  Vector chains[12];
  for (int i = 0; i < 12; ++i) chains[i] = Vector{} + seed * i;
  for (long round = 0; round < fma_rounds; ++round) {
#pragma GCC unroll 12
    for (Vector& chain : chains) chain = chain * seed + 0.5;
  }
  double sum = 0;
  for (const Vector& chain : chains) sum += chain[0] + chain[1];
  return sum;
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] double fma_avx512(double seed) { return fma_chains<Doubles8>(seed); }
[[gnu::target("avx2,fma")]] double fma_avx2(double seed) { return fma_chains<Doubles4>(seed); }
#endif

double peak_flops() {
  volatile double seed = 0.5;
  const Simd simd = chosen_simd();
  const double seconds = least_seconds(5, [&] {
#ifdef __x86_64__
    if (simd != Simd::scalar)
      return static_cast<void>(seed = 1 / (simd == Simd::avx512 ? fma_avx512 : fma_avx2)(seed));
#endif
    seed = 1 / fma_chains<Doubles2>(seed);
  });
  return 2.0 * 12 * fma_rounds * std::max(2, static_cast<int>(simd)) / seconds;
}

void count_flops() {
  using counting::Counted;
  const std::vector<double> radii = paper_radii(0.9, 14.0, 18);
  for (const double r : radii) {
    for (int l = 2; l <= 20; ++l) {
      for (int m = 1; m <= l; ++m)
        linearised_mode(Counted(0.9), Counted(r), l, Counted(m), Fixed::radius);
    }
  }
  record("flops_per_mode",
         static_cast<double>(flops) / static_cast<double>(radii.size() * mode_count(20)));
  record("peak_flops", peak_flops());
}

/// The mean over six modes spread across the paper's grid.
template <class Solve>
double typical_mode_time(int digits, Solve solve) {
  const int bits = bits_for(digits + 6);
  return least_seconds(3,
                       [&] {
                         multiplications = 0;
                         for (const auto& [r, l, m] : {std::tuple{"2.5", 14, 12},
                                                       {"3.2", 6, 2},
                                                       {"4", 18, 7},
                                                       {"5.5", 11, 11},
                                                       {"8", 15, 3},
                                                       {"12", 16, 9}}) {
                           solve(BigFloat("0.9", BigFloat::max_bits),
                                 BigFloat(r, BigFloat::max_bits), l, m, Fixed::radius, bits);
                         }
                       }) /
         6;
}

double multiplication_time(int bits) {
  constexpr int count = 1'000'000;
  const BigFloat x = pi_like(BigFloat(1.0, bits));
  const BigFloat y = sqrt(x);
  const auto multiply = [&](mpfr_ptr z) {
    for (int i = 0; i < count; ++i) __real_mpfr_mul(z, x.get(), y.get(), MPFR_RNDN);
    return 0;
  };
  return least_seconds(3, [&] { BigFloat::compute(bits, multiply); }) / count;
}

}  // namespace

void measure_arithmetic() {
  count_flops();
  for (const int digits : {32, 64, 200})
    record(fmt::format("mode_{}_digits", digits), typical_mode_time(digits, solve_mode));
  double mode = infinity;
  double multiplication = infinity;
  for (int turn = 0; turn < 8; ++turn) {  // in turns, so that both meet the machine at its best
    mode = min(mode, typical_mode_time(100, solve_mode));
    multiplication = min(multiplication, multiplication_time(bits_for(106) + 24));
  }
  record("mode_100_digits", mode);
  record("multiplications_100_digits", static_cast<double>(multiplications) / 6);
  record("multiplication_100_digits", multiplication);
  record("certified_40_digits", typical_mode_time(40, certify_mode));
}

}  // namespace emri
