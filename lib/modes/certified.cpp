#include "modes/certified.hpp"

#include <fmt/core.h>

#include "modes/radiation.hpp"
#include "teukolsky/proofs/enclosure.hpp"

namespace emri {
namespace {

Ball within_last_place(const BigFloat& x, int bits) {
  return Ball(0.0, bits) + Ball(x, 4 * abs(x) * roundoff_of(x));
}

/// Rounds enclosures to their midpoints, and keeps a bound on the relative error that this leaves.
class Rounder {
 public:
  explicit Rounder(int bits) : bits_(bits) {}

  Radiation<BigFloat> operator()(const ScaledRadiation<DualBall>& part) {
    const auto flux = [&](const Ball& x) { return round({x}).re; };
    return {with_slope(round(value_of(part.z)), round(slope_of(part.z))),
            {flux(part.flux.value), flux(part.flux.slope)}};
  }

  [[nodiscard]] double error() const { return worst_; }

 private:
  Complex<BigFloat> round(const Complex<Ball>& z) {
    Complex<BigFloat> middle{BigFloat(z.re.midpoint(), bits_), BigFloat(z.im.midpoint(), bits_)};
    const Complex<Ball> exact{Ball(middle.re), Ball(middle.im)};
    const Ball relative = bound(z - exact) / sqrt(norm(exact));
    worst_ = relative.is_finite() ? max(worst_, mpfr_get_d(relative.upper().get(), MPFR_RNDU))
                                  : infinity;
    return middle;
  }

  int bits_;
  double worst_ = 0;
};

}  // namespace

ScaledMode<DualBall> enclose_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                                  int working_bits, int cut_bits) {
  return linearised_mode(within_last_place(a, working_bits), within_last_place(r, working_bits), l,
                         Ball(m, working_bits), fixed, Enclosure{cut_bits});
}

Mode<BigFloat> certify_mode(const BigFloat& a, const BigFloat& r, int l, int m, Fixed fixed,
                            int bits) {
  const double tolerance = std::exp2(4 - bits);
  int cut_bits = bits + 64 + l;
  for (int attempt = 0; attempt < 4; ++attempt) {
    const ScaledMode<DualBall> mode =
        enclose_mode(a, r, l, m, fixed, cut_bits + cut_bits / 3 + 32, cut_bits);
    Rounder round(bits);
    const Radiation<BigFloat> inf = round(mode.inf);
    const Radiation<BigFloat> hor = round(mode.hor);
    if (round.error() <= tolerance) {
      const Dual<BigFloat> eigenvalue(BigFloat(mode.eigenvalue.value.midpoint(), bits),
                                      BigFloat(mode.eigenvalue.slope.midpoint(), bits));
      return {{l, m}, inf, hor, eigenvalue, round.error()};
    }
    cut_bits += 32 + (round.error() < 1 ? static_cast<int>(std::log2(round.error() / tolerance))
                                        : cut_bits);
  }
  throw Inaccurate(fmt::format(
      "The mode a = {}, r = {}, l = {}, m = {} could not be enclosed to the digits asked.",
      to_double(a), to_double(r), l, m));
}

}  // namespace emri
