#include <gtest/gtest.h>

#include "detector/noise.hpp"
#include "detector/noise_kernel.hpp"
#include "detector/response.hpp"

namespace emri {
namespace {

constexpr double pi = std::numbers::pi;

/// Calls visit(frame, weight) on a product rule over the sky. The
/// weights sum to 1.
template <class Visit>
void over_the_sky(Visit visit) {
  const ChebyshevGrid<double> grid(24, 1.0);
  for (int i = 0; i < 24 * 24; ++i) {
    Source<double> source{};
    source.sky = {std::acos(grid.node(i / 24)), 2 * pi * (i % 24) / 24, 0};
    source.axis = {0.3, 0.1, 0};
    visit(wave_frame(source), grid.weight(i / 24) / 48);
  }
}

TEST(Response, EachChannelAveragesToThreeTenthsOverTheSkyAndTheyAreUncorrelated) {
  for (const double seconds : {0.0, 7.7e6}) {
    std::array<double, 3> average{};
    over_the_sky([&](const WaveFrame<double>& frame, double weight) {
      const auto [I, II] = antenna_patterns(frame, constellation_at(seconds));
      average[0] += weight * (square(I.plus) + square(I.cross));
      average[1] += weight * (square(II.plus) + square(II.cross));
      average[2] += weight * (I.plus * II.plus + I.cross * II.cross);
    });
    EXPECT_NEAR(average[0], 0.3, 1e-13);
    EXPECT_NEAR(average[1], 0.3, 1e-13);
    EXPECT_NEAR(average[2], 0, 1e-13);
  }
}

// Robson, Cornish and Liu's 3/10/(1 + 0.6 x²) is a fit for two channels. It leaves out the
// oscillations above x = 1, which reach some tens of percent.
TEST(Response, TdiAveragesToThePublishedSensitivityCurve) {
  for (const double hertz : {3e-4, 3e-3, 1e-2, 4e-2, 0.1}) {
    const double x = 2 * pi * hertz * arm_seconds(1.0);
    double inverse_sensitivity = 0;
    over_the_sky([&](const WaveFrame<double>& frame, double weight) {
      for (const PlusCross<Complex<double>>& wave :
           {PlusCross<Complex<double>>{{1.0}, {}}, {{}, {1.0}}}) {
        const auto channels = reduced_tdi(frame, constellation_at(0.0), x, wave);
        inverse_sensitivity += weight / 2 * (norm(channels[0]) + norm(channels[1])) /
                               instrument_noise(Instrument::tdi_a_e, hertz);
      }
    });
    EXPECT_NEAR(inverse_sensitivity * instrument_noise(Instrument::robson, hertz) / 0.3, 1,
                x < 0.2 ? 0.01 : 0.6)
        << hertz;
  }
}

TEST(Noise, EveryVectorWidthGivesTheScalarValuesAndNothingOverflows) {
  std::vector<double> hertz(101);
  for (int i = 0; i <= 100; ++i) hertz[i] = std::pow(10, -6 + 0.08 * i);
  for (int fit = 0; fit < 4; ++fit) {
    const auto noise = [&](Simd simd) {
      return noise_at({NoiseKind::robson, fit, nullptr}, Response::long_wavelength,
                      Convention::physical, 0, hertz, simd);
    };
    const std::vector<double> scalar = noise(Simd::scalar);
    for (const Simd simd : supported_simd()) {
      const std::vector<double> values = noise(simd);
      for (std::size_t i = 0; i < hertz.size(); ++i)
        EXPECT_NEAR(values[i] / scalar[i], 1, 1e-13) << hertz[i];
    }
  }
}

}  // namespace
}  // namespace emri
