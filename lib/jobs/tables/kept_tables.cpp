#include "jobs/tables/kept_tables.hpp"

#include <fmt/core.h>

#include "fisher/plan.hpp"
#include "jobs/pace.hpp"
#include "jobs/tables/provider.hpp"
#include "parallel/local.hpp"
#include "support/machine.hpp"

namespace emri {
namespace {

constexpr std::size_t most_kept_tables = 32;
constexpr double radial_room = 1.5;
/// How much lower a neighbour's final gap may be: that of half the mass ratio.
constexpr double neighbouring_gap = 0.75;
/// A box's tables have one core and no checkpoint.
constexpr double most_box_seconds = 3600;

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
  const double w = log(source.r0 - separatrix_of(source, source.e0));
  return own.spins.contains(source.spin) && w + mesh_margin <= own.log_gaps.high &&
         log(mesh_height * final_gap(source)) >= own.log_gaps.low &&
         std::ranges::all_of(own.shapes(), [&](ShapeAxis shape) {
           return own.edges(shape, own.x_of(w)).contains(source.off_circle()[shape]);
         });
}

/// A stored table may leave out a corner, and a source there gets a tube.
bool is_partial(const OrbitTable& table) {
  return table.coordinates.is_tube() || table.coordinates.bands[e_shape].corner > 0;
}
bool is_partial(const CircleTable<double>& /*table*/) { return false; }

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

void announce(const KeptTables& tables, const std::string& what, double seconds,
              const std::string& advice) {
  Progress(tables.announces ? Progress::Style::lines : Progress::Style::silent)
      .say(fmt::format("emrispin: computing {}, which takes about {}.{}", what,
                       seconds_in_words(max(seconds, 1)), advice));
}

Cost checked_cost(const std::vector<BoxTable>& boxes) {
  Cost cost;
  for (const BoxTable& box : boxes) cost += box.cost();
  const std::string advice =
      "Narrow the box, above all in e0, x0 and a, or lower lmax. For equatorial sources, a "
      "flux_table from emri_flux can be made on many cores.";
  if (cost.seconds > most_box_seconds) {
    throw BadInput(
        fmt::format("The box is too large: its tables would take about {}, and the limit is {}. {}",
                    seconds_in_words(cost.seconds), seconds_in_words(most_box_seconds), advice));
  }
  check_memory(cost.memory_bytes, advice);
  return cost;
}

KeptTable made_table(const KeptTables& tables, Problem<double> problem,
                     const std::function<bool()>& interrupted) {
  TableProvider<double> models(1.0);
  models.orbits().leave_room_for_sampling();
  if (!tables.path.empty()) models.read(tables.path, 0);
  const bool is_cornered = models.orbits().meets_corner(problem, tables.flux_lmax);
  const bool is_computed = is_own(tables, problem.source) || is_cornered;
  if (is_cornered) problem.table_try = problem.next_try();
  if (is_computed) problem = with_room(std::move(problem));
  models.require(problem, tables.flux_lmax);
  if (is_computed) {
    // A circle's table is made too soon for it to be worth timing the processor.
    const double pace = problem.source.is_circular() || !tables.announces ? 1 : processor_pace();
    announce(tables, fmt::format("table {} of this generator", tables.made + 1),
             pace * models.cost().seconds,
             tables.made == 0 ? "" : " Give the generator a box, to make one table for all calls.");
  }
  Progress progress(tables.style);
  KeptTable made{std::make_shared<const Model<double>>(std::move(
                     local_models(models, problem, tables.flux_lmax, progress, interrupted)[0])),
                 kind_of(problem.source)};
  if (!problem.source.is_circular() && !is_cornered)
    made.share = models.orbits().panel_share(problem.source.spin);
  return made;
}

}  // namespace

void cover(KeptTables& tables, const std::vector<SourceBox>& boxes, int lmax,
           const std::function<bool()>& interrupted) {
  std::vector<BoxTable> planned;
  planned.reserve(boxes.size());
  for (const SourceBox& box : boxes) planned.emplace_back(box, lmax, tables.flux_lmax);
  checked_cost(planned);
  Progress progress(tables.style);
  LocalTransport transport(handle_task);
  Scheduler scheduler(transport, nullptr, progress, {.interrupted = interrupted});
  for (BoxTable& table : planned) table.survey(scheduler);
  announce(tables, "the tables of the generator's box", checked_cost(planned).seconds, "");
  for (std::size_t i = 0; i < boxes.size(); ++i, ++tables.made) {
    tables.kept.push_back({std::make_shared<const Model<double>>(planned[i].compute(scheduler)),
                           {boxes[i].e0.high > 0, boxes[i].x0.low < 1}});
  }
  tables.is_closed = true;
}

TabledPlan draft_on(KeptTables& tables, const Problem<double>& problem,
                    const std::function<bool()>& interrupted) {
  const double spin = problem.source.spin;
  for (const auto& [model, kind, share] : tables.kept) {
    if (kind != kind_of(problem.source)) continue;
    const bool is_stored = !is_own(tables, problem.source);
    if (is_stored && !(spin > share.low && spin <= share.high)) continue;
    if (!is_stored || model->visit([](const auto& table) { return is_partial(table); })) {
      if (auto plan = drafted_within(*model, problem)) return {model, std::move(*plan)};
    } else if (spins_of(*model).contains(spin)) {
      return {model, drafted(*model, problem)};
    }
  }
  if (tables.is_closed) throw Inaccurate("This source's inspiral leaves the table of the box.");
  const KeptTable made = made_table(tables, problem, interrupted);
  if (tables.kept.size() == most_kept_tables) tables.kept.erase(tables.kept.begin());
  tables.kept.push_back(made);
  ++tables.made;
  return {made.model, drafted(*made.model, problem)};
}

}  // namespace emri
