#include <gtest/gtest.h>

#include "draws.hpp"
#include "jobs/flux/circles.hpp"
#include "modes/spectrum.hpp"
#include "sources.hpp"
#include "tables/orbit_curve.hpp"
#include "tables/tabulation.hpp"

namespace emri {
namespace {

constexpr double spin = 0.7;

Tabulation small_table() {
  return {{{spin, spin}, {log(0.5), log(3.0)}, {Band{{}, 0, 0.5}}, 0.1}, 1e-3, 1e-3, 0, 2, 1e-4, 3};
}

/// Answers the orders in a random sequence, after `change` has seen each answer.
template <class Change>
OrbitTable tabulated_at_random(Change change) {
  Draws draws(61);
  Tabulator tabulator({small_table()});
  std::vector<std::pair<std::size_t, TableWork>> open;
  for (std::size_t count = 0;; open.pop_back()) {
    for (Tabulator::Work& work : tabulator.ready()) open.emplace_back(count++, work.order);
    if (open.empty()) return tabulator.finish()[0];
    const double choice = draws.uniform(0, static_cast<double>(open.size()));
    std::swap(open[static_cast<std::size_t>(choice)], open.back());
    TableAnswer answer = answer_to(open.back().second, chosen_simd());
    change(answer);
    tabulator.receive(open.back().first, std::move(answer));
  }
}

/// Against the whole spectrum of an orbit that is no node, which knows nothing of bands.
void expect_every_mode_that_matters(const OrbitTable& table) {
  const std::vector<ModeIndex> modes = modes_of(table, voices_of(table, 2), 2);
  const double gap = 0.63;
  const double e = 0.487;
  const auto found = curve_of(summed(table, 0, 2), spin, 0.0, modes)
                         .amplitudes(std::array{PathPoint<double>{log(gap), gap, {e, 0}}})[0];
  const Spectrum<double> spectrum = sum_degree({spin, separatrix(spin, e, 1.0) + gap, e}, 2,
                                               {{}, 1e-14, 1e-10}, true, chosen_simd());
  const double allowed = 4 * table.errors.amplitudes / (isco_radius(spin) + gap);
  int mattering = 0;
  for (const Contribution<double>& direct : spectrum.modes) {
    Complex<double> miss = value_of(direct.mode.inf.z) / square(direct.omega.value);
    mattering += static_cast<int>(magnitude(miss) > 10 * allowed);
    for (std::size_t i = 0; i < modes.size(); ++i) {
      if (modes[i] == direct.mode.index) miss = miss - found[i];
    }
    EXPECT_LT(magnitude(miss), allowed) << direct.mode.index.m << ' ' << direct.mode.index.n;
  }
  EXPECT_GT(mattering, 25);
}

TEST(Tabulator, MakesOneTableWhateverTheOrderOfTheAnswers) {
  const OrbitTable table = tabulate(small_table(), chosen_simd());
  EXPECT_EQ(pack(table), pack(tabulated_at_random([](TableAnswer&) {})));
  EXPECT_GT(table.errors.measured, 0);
  EXPECT_LT(table.errors.measured, table.errors.interpolation);
  expect_every_mode_that_matters(table);
}

TEST(Tabulator, AddsBandsWhereItsSurveyHasMissedModes) {
  expect_every_mode_that_matters(tabulated_at_random([](TableAnswer& answer) {
    for (LineReach& reach : answer.reaches) reach.n = {1, 2};
  }));
}

TEST(CircleTable, InterpolatesTheSumOfModesBetweenItsNodes) {
  const Bench bench({{"spin", "0.95"}, {"years", "0.3"}, {"lmax", "2"}});
  Draws draws(30);
  for (int i = 0; i < 6; ++i) {
    const double a = draws.uniform(0.94, 0.96);
    const double r = draws.radius(a, std::get<0>(bench.model.table).domain.r_max);
    Dual<double> sum;
    for (int l = 70; l >= 2; --l) {
      const auto share = FluxTask<double>{{}, l, 1, l, false, {{a, r}}}.run().shares[0];
      sum += share.sum.inf + share.sum.hor;
    }
    const Dual<double> interpolated = curve_of(std::get<0>(bench.model.table), a, 0.0).flux(r);
    EXPECT_NEAR(interpolated.value / sum.value, 1, 2e-13) << a << ' ' << r;
    EXPECT_NEAR((interpolated.slope - sum.slope) / sum.value, 0, 2e-13) << a << ' ' << r;
  }
}

}  // namespace
}  // namespace emri
