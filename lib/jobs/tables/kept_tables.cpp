#include "jobs/tables/kept_tables.hpp"

#include "fisher/plan.hpp"
#include "jobs/tables/source_tables.hpp"

namespace emri {
namespace {

constexpr std::size_t most_kept_tables = 32;
constexpr double radial_room = 1.5;
/// How much lower a neighbour's final gap may be: that of half the mass ratio.
constexpr double neighbouring_gap = 0.75;

Plan<double> drafted(const Model<double>& model, const Problem<double>& problem) {
  return draft_plan(model, problem.source, problem.observation, coarse_grading);
}

bool starts_within(const TableCoordinates& chart, const Source<double>& source) {
  const double w = log(source.r0 - separatrix(source.spin, source.e0));
  return chart.spins.contains(source.spin) && w + mesh_margin <= chart.log_gaps.high &&
         log(mesh_height * final_gap(source)) >= chart.log_gaps.low &&
         chart.edges(chart.x_of(w)).contains(source.e0);
}

/// Nothing, unless a table that was made for another source covers this one.
std::optional<Plan<double>> drafted_within(const Model<double>& model,
                                           const Problem<double>& problem) {
  const Source<double>& source = problem.source;
  if (!model.is_eccentric()) {
    const TableDomain<double>& domain = model.table.domain;
    if (!domain.spins.contains(source.spin) ||
        outermost_radius(source, problem.observation.duration()) > domain.r_max)
      return std::nullopt;
    return drafted(model, problem);
  }
  if (!starts_within(model.eccentric.chart, source)) return std::nullopt;
  try {
    Plan<double> plan = drafted(model, problem);
    if (plan.schedule.eccentric.stays_in_table()) return plan;
  } catch (const Inaccurate&) {
    // The path leaves the tube. Any other cause shows again in the source's own table.
  }
  return std::nullopt;
}

/// A source whose table covers the neighbours of this one.
Problem<double> with_room(Problem<double> problem) {
  Source<double>& source = problem.source;
  problem.free = {spin_a};
  if (source.is_eccentric()) {
    source.ending.gap = neighbouring_gap * final_gap(source);
  } else {
    source.r0 = radial_room * source.r0;
  }
  source.extra_flux = {};  // It leaves the path alone, and need not hold in that room.
  return problem;
}

KeptTable made_table(const KeptTables& tables, Problem<double> problem,
                     const std::function<bool()>& interrupted) {
  Models<double> models(1.0);
  if (tables.path.empty()) {
    models.eccentric().leave_room_for_sampling();
    problem = with_room(std::move(problem));
  } else {
    models.read(tables.path, 0);
  }
  models.require(problem, tables.flux_lmax);
  Progress progress(tables.style);
  KeptTable made{std::make_shared<const Model<double>>(
      local_model(models, problem, tables.flux_lmax, progress, interrupted))};
  if (made.model->is_eccentric()) made.share = models.eccentric().panel_share(problem.source.spin);
  return made;
}

}  // namespace

TabledPlan draft_on(KeptTables& tables, const Problem<double>& problem,
                    const std::function<bool()>& interrupted) {
  const double spin = problem.source.spin;
  for (const auto& [model, share] : tables.kept) {
    if (model->is_eccentric() != problem.source.is_eccentric()) continue;
    if (tables.path.empty()) {
      if (auto plan = drafted_within(*model, problem)) return {model, std::move(*plan)};
    } else if (model->spins().contains(spin) && spin > share.low && spin <= share.high) {
      return {model, drafted(*model, problem)};
    }
  }
  const KeptTable made = made_table(tables, problem, interrupted);
  if (tables.kept.size() == most_kept_tables) tables.kept.erase(tables.kept.begin());
  tables.kept.push_back(made);
  ++tables.made;
  return {made.model, drafted(*made.model, problem)};
}

}  // namespace emri
