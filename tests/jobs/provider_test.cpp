#include <gtest/gtest.h>

#include "sources.hpp"

namespace emri {
namespace {

/// The table has spins near 0.5, and e up to 0.1.
TableTry try_for(const std::map<std::string, std::string>& options, bool is_optional) {
  Settings settings(options_of(Program::fisher));
  for (const auto& [key, value] : std::map<std::string, std::string>{
           {"method", "quadrature"}, {"spin", "0.5"}, {"lmax", "2"}, {"years", "0.1"}})
    settings.set(key, value);
  for (const auto& [key, value] : options) settings.set(key, value);
  Problem<double> problem = problem_of(settings, files_of(settings), 1.0);
  TableProvider<double> tables(1.0);
  tables.read(EMRI_TEST_DATA "/format-3/table.h5", 0, is_optional);
  tables.require_first_try(problem, 0);
  EXPECT_EQ(tables.orbits().needs_tube(problem),
            problem.source.is_inclined() || !may_read_file(problem.table_try));
  return problem.table_try;
}

TEST(TableProvider, OnlyAnAccuracyOrStoredInclinedRatesMakeATableAMereTry) {
  EXPECT_EQ(try_for({{"e0", "0.05"}}, false), TableTry::only);
  EXPECT_EQ(try_for({{"e0", "0.05"}, {"accuracy", "0.01"}}, false), TableTry::stored);
  EXPECT_EQ(try_for({{"x0", "0.9"}}, false), TableTry::stored);
}

TEST(TableProvider, ASourceOutsideATableIsRefusedOnlyIfTheUserHasNamedIt) {
  EXPECT_THROW(try_for({{"e0", "0.4"}}, false), BadInput);
  EXPECT_EQ(try_for({{"e0", "0.4"}}, true), TableTry::finer);
  EXPECT_EQ(try_for({{"e0", "0.4"}, {"accuracy", "0.01"}}, true), TableTry::first);
}

}  // namespace
}  // namespace emri
