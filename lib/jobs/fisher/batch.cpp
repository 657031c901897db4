#include "jobs/fisher/batch.hpp"

#include <fmt/core.h>

#include <set>

#include "jobs/fisher/fits.hpp"
#include "support/reasons.hpp"

namespace emri {
namespace {

template <class R>
class Batch {
 public:
  Batch(Scheduler& scheduler, TableProvider<R>& tables, const std::optional<StabilityCheck>& check,
        bool keep_stencils)
      : scheduler_(scheduler), tables_(tables), check_(check), keeps_stencils_(keep_stencils) {}

  /// Settles by quadrature those rows whose tubes are many, and all different.
  void try_own_tables(std::vector<BatchRow<R>>& rows) {
    if constexpr (std::is_same_v<R, double>) {
      OrbitTables& orbits = tables_.orbits();
      Round<OwnQuadratureTask> round;
      std::vector<BatchRow<R>*> tried;
      for (BatchRow<R>& row : rows) {
        if (row.outcome || orbits.tube_count() <= many_tubes) continue;
        const Problem<R>& problem = *row.problem;
        if (problem.method != Method::quadrature || !problem.omitted.empty() ||
            !orbits.needs_tube(problem))
          continue;
        const TubeRequest request = tube_request(problem, row.flux_lmax, false);
        if (!orbits.is_alone(request)) continue;
        round.add(
            {problem, request},
            cost_of_tube(request, tables_.table_input().empty() || request.has_own_rates).seconds,
            row.label, orbits.rates_for(request));
        tried.push_back(&row);
      }
      auto row = tried.begin();
      for (auto& [status, message, forecast] : round.run(scheduler_, "sources")) {
        if (!needs_full_transform(status, message))
          (*row)->outcome = {status, message, {std::move(forecast)}};
        ++row;
      }
    }
  }

  /// The rows that are still open, with only a few tubes in memory at a time.
  void analyse_rows(std::vector<BatchRow<R>>& rows) {
    for (auto row = rows.begin(); row != rows.end();) {
      std::vector<Case<R>> cases;
      std::vector<BatchRow<R>*> places;
      std::set<Digest> tubes;
      for (; row != rows.end() && tubes.size() < many_tubes; ++row) {
        if (row->outcome) continue;
        const auto made = outcome_of([&] {
          const Problem<R>& problem = *row->problem;
          const int flux_lmax = row->flux_lmax;
          return cases
              .emplace_back(Case<R>{problem, tables_.of(scheduler_, problem, flux_lmax), row->label,
                                    row->chunk,
                                    tables_.of_template(scheduler_, problem, flux_lmax)})
              .model->digest;
        });
        if (!made.ok()) {
          row->outcome = {made.status, made.message, Analysis<R>()};
          continue;
        }
        places.push_back(&*row);
        if (tables_.orbits().needs_tube(*row->problem)) tubes.insert(made.value);
      }
      auto place = places.begin();
      for (auto& outcome : analyse_with_fits(scheduler_, cases, check_, keeps_stencils_))
        (*place++)->outcome = std::move(outcome);
    }
  }

  /// False if no source needs a finer table than it has had.
  bool reopen_coarse_rows(std::vector<BatchRow<R>>& rows) {
    int count = 0;
    for (BatchRow<R>& row : rows) {
      if (!row.problem || reason_in(row.outcome->message) != coarse_table.name ||
          is_last(row.problem->table_try))
        continue;
      row.problem->table_try = row.problem->next_try();
      row.outcome.reset();
      ++count;
    }
    if (count > 0)
      scheduler_.progress().say(fmt::format(
          "The table was too coarse for {} of the sources, and each gets a finer one.", count));
    return count > 0;
  }

 private:
  Scheduler& scheduler_;
  TableProvider<R>& tables_;
  std::optional<StabilityCheck> check_;
  bool keeps_stencils_;
};

}  // namespace

template <class R>
void settle(std::vector<BatchRow<R>>& rows, Scheduler& scheduler, TableProvider<R>& tables,
            const std::optional<StabilityCheck>& check, bool keep_stencils) {
  Batch<R> batch(scheduler, tables, check, keep_stencils);
  do {
    batch.try_own_tables(rows);
    batch.analyse_rows(rows);
  } while (batch.reopen_coarse_rows(rows));
}

template void settle(std::vector<BatchRow<double>>&, Scheduler&, TableProvider<double>&,
                     const std::optional<StabilityCheck>&, bool);
template void settle(std::vector<BatchRow<BigFloat>>&, Scheduler&, TableProvider<BigFloat>&,
                     const std::optional<StabilityCheck>&, bool);

}  // namespace emri
