#include <gtest/gtest.h>

#include "sources.hpp"

namespace emri {
namespace {

constexpr std::array<int, 13> circular_quantities{
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, parameter_count, parameter_count + 1};

std::map<std::string, std::string> short_source(std::map<std::string, std::string> options) {
  options.insert({{"secondary_mass", "100"},
                  {"spin", "0.5"},
                  {"years", "0.1"},
                  {"lmax", "3"},
                  {"flux_lmax", "6"},
                  {"theta_s", "1.1"},
                  {"phi_s", "0.7"},
                  {"theta_k", "2"},
                  {"phi_k", "2.9"}});
  return options;
}

Forecast<double> forecast_of(const std::map<std::string, std::string>& options,
                             Method method = Method::exact) {
  const auto outcome = Bench(short_source(options)).analysed(method).at(0);
  EXPECT_TRUE(outcome.ok()) << outcome.message;
  return outcome.value.forecast;
}

TEST(Stencil, AgreesWithExactDerivativesInBothResponses) {
  for (const char* response : {"long-wavelength", "tdi"}) {
    const Forecast<double> exact = forecast_of({{"response", response}});
    const Forecast<double> stencil = forecast_of({{"response", response}}, Method::stencil);
    for (const int q : circular_quantities)
      EXPECT_NEAR(stencil.sigma[q].value / exact.sigma[q].value, 1, 1e-8) << response << ' ' << q;
  }
}

TEST(Stencil, ItsErrorFallsAsTheFourthPowerOfTheStepAndTheBudgetCoversIt) {
  const std::string others = "ln_M,ln_mu,a,chi,r0,theta_S,phi_S,theta_K,phi_K";
  const double exact = forecast_of({{"fix", others}}).sigma[phi0].value;
  const auto error_at = [&](const std::string& step) {
    const Forecast<double> forecast = forecast_of(
        {{"fix", others}, {"method", "stencil"}, {"step", "phi0=" + step}}, Method::stencil);
    const double error = abs(forecast.sigma[phi0].value / exact - 1);
    EXPECT_TRUE(forecast.budget.stencil >= error && forecast.budget.stencil < 3 * error)
        << forecast.budget.stencil << ' ' << error;
    return error;
  };
  EXPECT_NEAR(error_at("0.02") / error_at("0.01"), 16, 0.1);
}

TEST(Derivatives, AVoiceHasTheSameOnesInAnyGroupAndInOneChannelAlone) {
  Bench bench(short_source({{"e0", "0.2"}, {"lmax", "2"}, {"flux_lmax", "2"}}));
  Plan<double> plan = bench.plan;
  while (in_voice_groups(plan).size() < 2) plan.schedule.timeline = refined(plan.schedule.timeline);
  const std::vector<Axis> axes{{spin_a}, {phi_r0}, {ln_D}};
  const auto all = exact_derivatives(bench.model, plan, axes, chosen_simd(), 1).envelopes;
  EXPECT_TRUE(all[0].empty());
  ASSERT_EQ(all[1][0].size(), plan.voices.size());
  for (const std::size_t v : {std::size_t{0}, plan.voices.size() / 2, plan.voices.size() - 1}) {
    Plan<double> alone = plan;
    alone.voices = {plan.voices[v]};
    const auto own = exact_derivatives(bench.model, alone, axes, chosen_simd()).envelopes;
    for (std::size_t i = 0; i < axes.size(); ++i)
      EXPECT_TRUE(pack(own[1][i][0]) == pack(all[1][i][v])) << v << ' ' << i;
  }
}

TEST(Forecast, TheDistanceAloneHasTheErrorOneOverSnr) {
  const Forecast<double> forecast = forecast_of(
      {{"fix", "ln_M,ln_mu,a,chi,r0,phi0,theta_S,phi_S,theta_K,phi_K"}, {"distance", "3"}});
  EXPECT_NEAR(forecast.sigma[ln_D].value * forecast.snr, 1, 1e-15);
}

TEST(Forecast, APriorActsAsAnIndependentMeasurementAtTheSnrAskedFor) {
  const Forecast<double> plain = forecast_of({});
  const Forecast<double> loud = forecast_of({{"snr", "500"}, {"prior", "chi=40"}});
  const double alone = plain.sigma[chi].value * plain.snr / 500;
  EXPECT_NEAR(loud.sigma[chi].value * sqrt(1 / square(alone) + 1.0 / 1600), 1, 1e-12);
  EXPECT_DOUBLE_EQ(loud.snr, plain.snr);
}

TEST(Forecast, AtAPoleTheErrorsAreTheLimitsOfThoseNearIt) {
  for (const auto& [key, azimuth, area] :
       {std::tuple{"theta_s", phi_S, 0}, std::tuple{"theta_k", phi_K, 1}}) {
    const Forecast<double> at = forecast_of({{key, "0"}});
    const Forecast<double> near = forecast_of({{key, "1e-7"}});
    EXPECT_TRUE(std::isnan(at.sigma[azimuth].value));
    EXPECT_NEAR(at.areas[area].value / near.areas[area].value, 1, 1e-5);
    for (const int q : circular_quantities) {
      if (q == azimuth) continue;
      EXPECT_NEAR(at.sigma[q].value / near.sigma[q].value, 1, 1e-5) << key << ' ' << q;
    }
  }
}

TEST(Forecast, ASingularMatrixIsRefusedWithItsDegenerateParametersNamed) {
  Problem<double> problem = Bench(short_source({})).problem;
  problem.free = {ln_M, spin_a, chi, ln_D};
  Matrix<Ball> gram = square_matrix(4, Ball(0.0, 128));
  for (int i = 0; i < 4; ++i) gram[i][i] += Ball(i == 2 ? 9.0 : 1.0);
  gram[1][2] = gram[2][1] = Ball(3.0, 128);
  try {
    covariance_of(gram, problem);
    FAIL() << "A singular matrix was inverted.";
  } catch (const Inaccurate& error) {
    EXPECT_NE(std::string(error.what()).find(": a, chi are degenerate"), std::string::npos)
        << error.what();
  }
}

}  // namespace
}  // namespace emri
