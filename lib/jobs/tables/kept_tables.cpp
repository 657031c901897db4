#include "jobs/tables/kept_tables.hpp"

#include "fisher/plan.hpp"
#include "jobs/tables/provider.hpp"

namespace emri {
namespace {

constexpr std::size_t most_kept_tables = 32;
constexpr double radial_room = 1.5;
/// How much lower a neighbour's final gap may be: that of half the mass ratio.
constexpr double neighbouring_gap = 0.75;

Plan<double> drafted(const Model<double>& model, const Problem<double>& problem) {
  return draft_plan(model, problem.source, problem.observation, coarse_grading);
}

bool starts_within(const CircleTable<double>& table, const Problem<double>& problem) {
  return table.domain.spins.contains(problem.source.spin) &&
         outermost_radius(problem.source, problem.observation.duration()) <= table.domain.r_max;
}

bool starts_within(const OrbitTable& table, const Problem<double>& problem) {
  const Source<double>& source = problem.source;
  const TableCoordinates& own = table.amplitudes->coordinates;
  const double w = log(source.r0 - separatrix(source.spin, source.e0, source.x0));
  return own.spins.contains(source.spin) && w + mesh_margin <= own.log_gaps.high &&
         log(mesh_height * final_gap(source)) >= own.log_gaps.low &&
         std::ranges::all_of(own.shapes(), [&](ShapeAxis shape) {
           return own.edges(shape, own.x_of(w)).contains(source.off_circle()[shape]);
         });
}

/// Nothing, unless a table that was made for another source covers this one.
std::optional<Plan<double>> drafted_within(const Model<double>& model,
                                           const Problem<double>& problem) {
  if (!model.visit([&](const auto& table) { return starts_within(table, problem); }))
    return std::nullopt;
  try {
    Plan<double> plan = drafted(model, problem);
    if (plan.schedule.stays_in_table()) return plan;
  } catch (const Inaccurate&) {
    // The path leaves the tube. Any other cause shows again in the source's own table.
  }
  return std::nullopt;
}

/// Which of the two side bands it has.
OffCircle<bool> kind_of(const Source<double>& source) {
  return {source.is_eccentric(), source.is_inclined()};
}

/// A source whose table covers the neighbours of this one.
Problem<double> with_room(Problem<double> problem) {
  Source<double>& source = problem.source;
  problem.free = {spin_a};
  if (source.is_circular()) {
    source.r0 = radial_room * source.r0;
  } else {
    source.ending.gap = neighbouring_gap * final_gap(source);
  }
  source.extra_flux = {};  // It leaves the path alone, and need not hold in that room.
  return problem;
}

/// An inclined source has amplitudes of its own even with a stored table.
bool is_own(const KeptTables& tables, const Source<double>& source) {
  return tables.path.empty() || source.is_inclined();
}

KeptTable made_table(const KeptTables& tables, Problem<double> problem,
                     const std::function<bool()>& interrupted) {
  TableProvider<double> models(1.0);
  models.orbits().leave_room_for_sampling();
  if (!tables.path.empty()) models.read(tables.path, 0);
  if (is_own(tables, problem.source)) problem = with_room(std::move(problem));
  models.require(problem, tables.flux_lmax);
  Progress progress(tables.style);
  KeptTable made{std::make_shared<const Model<double>>(
                     local_model(models, problem, tables.flux_lmax, progress, interrupted)),
                 kind_of(problem.source)};
  if (!problem.source.is_circular()) made.share = models.orbits().panel_share(problem.source.spin);
  return made;
}

}  // namespace

TabledPlan draft_on(KeptTables& tables, const Problem<double>& problem,
                    const std::function<bool()>& interrupted) {
  const double spin = problem.source.spin;
  for (const auto& [model, kind, share] : tables.kept) {
    if (kind != kind_of(problem.source)) continue;
    if (is_own(tables, problem.source)) {
      if (auto plan = drafted_within(*model, problem)) return {model, std::move(*plan)};
    } else if (spins_of(*model).contains(spin) && spin > share.low && spin <= share.high) {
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
