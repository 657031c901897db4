#include "fisher/budget/budget.hpp"

#include <fmt/core.h>

#include "support/reasons.hpp"

namespace emri {

void check_table_try(const Budget& budget, TableTry table_try, double accuracy) {
  constexpr double usual_accuracy = 4.5e-3;
  // A second table costs less than the full transform, so its estimate is given less leeway.
  constexpr double margin = 2;
  const double part = budget.of_table();
  if (!is_last(table_try) && !(part <= margin * (accuracy > 0 ? accuracy : usual_accuracy)))
    throw Inaccurate(coarse_table.with(
        fmt::format("It may move the uncertainties by {:.1g} of their size.", part)));
}

void check_budget(const Budget& budget, const Covariance& covariance,
                  const std::vector<Parameter>& free, double accuracy) {
  if (budget.numerical() <= most_numerical_error(accuracy)) return;
  const auto* worst = std::max_element(
      budget_parts.begin() + 1, budget_parts.end() - 2,
      [&](const auto& x, const auto& y) { return budget.*x.second < budget.*y.second; });
  throw Inaccurate(
      fmt::format("The uncertainties cannot be trusted: they may be off by {:.0f}%, mostly from "
                  "{}. {} are nearly degenerate (rho = {:.1e}). Use --fix or --prior on some of "
                  "them, a finer table or step, or --digits.",
                  100 * budget.numerical(), worst->first,
                  degenerate_names(free, covariance.inflation()), covariance.conditioning()));
}

}  // namespace emri
