#include <gtest/gtest.h>

#include <iomanip>

#include "draws.hpp"
#include "modes/certified.hpp"
#include "modes/circle_kernel.hpp"
#include "modes/sum.hpp"
#include "teukolsky/proofs/enclosure.hpp"

namespace emri {
namespace {

struct OneMode {
  double a;
  double r;
  int l;
  int m;
  Fixed fixed;

  [[nodiscard]] Mode<double> in_double(Simd simd = chosen_simd()) const {
    const ModeRequest request{a, r, m};
    return solve_modes(l, fixed, {&request, 1}, simd)[0];
  }
  [[nodiscard]] Mode<BigFloat> precisely(int bits) const {
    return solve_mode(BigFloat(a), BigFloat(r), l, m, fixed, bits);
  }
  [[nodiscard]] ScaledMode<Dual<Ball>> enclosed(int cut_bits) const {
    return enclose_mode(BigFloat(a, 1000), BigFloat(r, 1000), l, m, fixed, 128 + 2 * cut_bits,
                        cut_bits);
  }
  friend std::ostream& operator<<(std::ostream& out, const OneMode& c) {
    return out << std::setprecision(17) << "a = " << c.a << ", r = " << c.r << ", l = " << c.l
               << ", m = " << c.m;
  }
};

OneMode draw_case(Draws& draws, int lmax, double far) {
  const double a = draws.spin();
  const int l = draws.integer(2, lmax);
  return {a, draws.radius(a, far), l, draws.integer(0, 2) == 0 ? l : draws.integer(1, l),
          draws.integer(0, 3) == 0 ? Fixed::frequency : Fixed::radius};
}

/// The eight quantities of a mode.
template <template <class> class AnyMode, class T>
auto quantities(const AnyMode<T>& mode) {
  std::vector<decltype(value_of(mode.inf.z))> list;
  for (const auto* part : {&mode.inf, &mode.hor}) {
    list.insert(list.end(),
                {value_of(part->z), slope_of(part->z), {part->flux.value}, {part->flux.slope}});
  }
  return list;
}

template <class R, class Reference>
double worst_error(const Mode<R>& mode, const Mode<Reference>& reference) {
  double worst = 0;
  for (int i = 0; i < 8; ++i) {
    const auto exact = quantities(reference)[i];
    if (magnitude(exact) < 1e-300) continue;  // Double rounds it to zero.
    const auto relative = (quantities(mode)[i] - exact) / magnitude(exact);
    const double error = sqrt(to_double(norm(relative) / norm(exact / magnitude(exact))));
    worst = error <= worst ? worst : error;
  }
  return worst;
}

TEST(Mode, EveryVectorWidthAgreesWithTheScalarPathInEveryLane) {
  Draws draws(20);
  for (const int l : {2, 3, 9, 30, 100}) {
    std::vector<ModeRequest> requests(19);
    for (ModeRequest& request : requests) {
      const double a = draws.spin();
      request = {a, draws.radius(a), draws.integer(1, l)};
    }
    const auto scalar = solve_modes(l, Fixed::radius, requests, Simd::scalar);
    for (const Simd simd : supported_simd()) {
      const auto modes = solve_modes(l, Fixed::radius, requests, simd);
      for (std::size_t i = 0; i < modes.size(); ++i) {
        EXPECT_LE(worst_error(modes[i], scalar[i]), modes[i].error + scalar[i].error)
            << name_of(simd) << ", l = " << l << ", lane " << i;
      }
    }
  }
}

TEST(Mode, DoubleIsWithinItsClaimedErrorUpToTheHighestDegree) {
  Draws draws(21);
  for (int i = 0; i < 90; ++i) {
    const OneMode c = draw_case(draws, i % 3 == 0 ? max_degree : 25, max_radius);
    const Mode<double> mode = c.in_double();
    EXPECT_LE(mode.error, mode_tolerance) << c;
    EXPECT_LE(worst_error(mode, c.precisely(64)), mode.error) << c;
  }
}

TEST(Mode, ManyDigitsAreWithinTheirClaimedError) {
  Draws draws(26);
  for (int i = 0; i < 40; ++i) {
    const OneMode c = draw_case(draws, i % 4 == 0 ? max_degree : 25, max_radius);
    const Mode<BigFloat> mode = c.precisely(draws.integer(64, 200));
    EXPECT_LE(worst_error(mode, c.precisely(300)), mode.error) << c;
  }
}

TEST(Mode, AModeThatCancelsInDoubleIsRecomputed) {
  // At corotation the horizon flux passes through zero. This radius is within rounding of it.
  const double a = 0.3;
  const OneMode c{a, std::pow(2 * (1 + horizon_gap(a)) / a - a, 2.0 / 3), 2, 2, Fixed::radius};
  EXPECT_LT(abs(c.in_double().hor.flux.value / c.in_double().inf.flux.value), 1e-15);
  EXPECT_LT(worst_error(c.in_double(), c.precisely(200)), 1e-15);
}

TEST(Mode, TheHorizonGivesEnergyExactlyWhenItTurnsFasterThanTheOrbit) {
  Draws draws(23);
  for (int i = 0; i < 300; ++i) {
    const OneMode c = draw_case(draws, 10, 1e3);
    const bool superradiant = c.a / (2 + 2 * sqrt(1 - c.a * c.a)) > 1 / (std::pow(c.r, 1.5) + c.a);
    EXPECT_EQ(c.in_double().hor.flux.value < 0, superradiant) << c;
  }
}

PointFlux<double> summed(double a, double r, int lmax) {
  PointFlux<double> point{a, r, {}, {}};
  for (int l = 2; l <= lmax; ++l) {
    std::vector<ModeRequest> requests(l);
    for (int m = 1; m <= l; ++m) requests[m - 1] = {a, r, m};
    Fluxes<double>& degree = point.degrees.emplace_back();
    for (const Mode<double>& mode : solve_modes(l, Fixed::radius, requests, chosen_simd()))
      degree += {mode.inf.flux, mode.hor.flux};
  }
  return point;
}

// The series are those of Tanaka, Mino, Sasaki and Shibata, Phys. Rev. D 54 (1996) 3762, in v =
// r^(−1/2), and of Tagoshi, Mano and Takasugi, Prog. Theor. Phys. 98 (1997) 829.
TEST(Sum, TendsToThePostNewtonianSeries) {
  for (const double a : {-0.9, 0.0, 0.7}) {
    const double v = 0.01;
    const Fluxes<double> sum = sum_to(summed(a, 1 / (v * v), 7), 7);
    const double newtonian = 6.4 * power(v, 10);
    const double series = 1 - 1247.0 / 336 * v * v +
                          (4 * std::numbers::pi - 73.0 / 12 * a) * power(v, 3) +
                          (-44711.0 / 9072 + 33.0 / 16 * a * a) * power(v, 4);
    EXPECT_NEAR(sum.inf.value / newtonian, series, 80 * power(v, 5));
    EXPECT_NEAR(sum.inf.slope / newtonian, -25.0 / 4 * power(v, 3) + 71.0 / 8 * a * power(v, 4),
                40 * power(v, 5));
    const double absorbed = a == 0 ? power(v, 8) : -(a + 3 * a * a * a) / 4 * power(v, 5);
    EXPECT_NEAR(sum.hor.value / newtonian / absorbed, 1, 10 * v * v);
  }
}

TEST(Sum, TheEstimatedTailCoversTheTrueOne) {
  Draws draws(24);
  for (int i = 0; i < 12; ++i) {
    const double a = draws.uniform(-0.99, 0.95);
    const PointFlux<double> point = summed(a, draws.radius(a, 20), 50);
    for (const int lmax : {4, 6, 10}) {
      const Fluxes<double> all = sum_to(point, 50);
      const Fluxes<double> cut = sum_to(point, lmax);
      const double truth =
          max(abs(cut.inf.value / all.inf.value - 1), abs(cut.inf.slope / all.inf.slope - 1));
      EXPECT_GE(estimate_tail(point, lmax).relative, truth) << a << ' ' << point.r << ' ' << lmax;
      EXPECT_LE(estimate_tail(point, lmax).relative, 30 * truth)
          << a << ' ' << point.r << ' ' << lmax;
    }
  }
}

TEST(Certified, TwoPrecisionsOverlapAndHoldTheDoubleResultWithinItsError) {
  Draws draws(25);
  for (int i = 0; i < 14; ++i) {
    const OneMode c = draw_case(draws, 12, 1e3);
    const auto coarse = quantities(c.enclosed(90));
    const auto fine = quantities(c.enclosed(150));
    const Mode<double> mode = c.in_double();
    for (int k = 0; k < 8; ++k) {
      EXPECT_TRUE(coarse[k].re.overlaps(fine[k].re) && coarse[k].im.overlaps(fine[k].im))
          << c << ", quantity " << k;
      EXPECT_TRUE(bound(fine[k] - quantities(mode)[k]) / sqrt(norm(fine[k])) < mode.error)
          << c << ", quantity " << k;
    }
  }
}

TEST(Certified, AnEarlyCutGivesAWiderBallThatHoldsTheTruth) {
  for (const OneMode& c :
       {OneMode{0.9, 4, 2, 2, Fixed::radius}, OneMode{0, 10, 3, 1, Fixed::frequency},
        OneMode{-0.5, 8, 5, 4, Fixed::radius}}) {
    const auto truth = quantities(c.precisely(300));
    double last_radius = 0;
    for (const int cut_bits : {120, 80, 60, 45}) {
      const auto balls = quantities(c.enclosed(cut_bits));
      for (int k = 0; k < 8; ++k) {
        EXPECT_TRUE(balls[k].re.contains(Ball(truth[k].re)) &&
                    balls[k].im.contains(Ball(truth[k].im)))
            << c << ", cut at " << cut_bits;
      }
      const double radius = to_double(balls[0].re.radius() / magnitude(truth[0]));
      EXPECT_TRUE(radius > 100 * last_radius && radius < 1)
          << c << ", cut at " << cut_bits << ": " << radius;
      // The cut has a real effect, which the radius must be covering.
      EXPECT_GT(to_double(abs(balls[0].re.midpoint() / truth[0].re - 1)),
                std::exp2(-2.0 * cut_bits))
          << c;
      last_radius = radius;
    }
  }
}

}  // namespace
}  // namespace emri
