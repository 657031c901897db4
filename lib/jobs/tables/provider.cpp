#include "jobs/tables/provider.hpp"

#include "parallel/local.hpp"

namespace emri {
namespace {

/// A template shares the table of its data, unless it lacks their eccentricity.
template <class R>
Problem<R> template_of(Problem<R> problem) {
  if (problem.omits(e0)) problem.source.e0 = problem.source.final_eccentricity = R(0.0);
  return problem;
}

}  // namespace

template <class R>
template <class Self, class Work>
auto TableProvider<R>::choose(Self& self, const Problem<R>& problem, Work work) {
  if constexpr (std::is_same_v<R, double>) {
    if (!problem.source.is_circular()) return work(self.orbits_);
  }
  return work(self.circles_);
}

template <class R>
void TableProvider<R>::read(const std::string& path, int digits, bool is_optional) {
  is_optional_ = is_optional;
  const Hdf5File file = open_fluxes(path, digits);
  circles_.read(path, file);
  orbits_.read(path, file);
  table_input_ = file.attribute("/", "input");
}

template <class R>
void TableProvider<R>::require(Problem<R>& problem, int flux_lmax) {
  if constexpr (std::is_same_v<R, double>) {
    if (orbits_.meets_corner(problem, flux_lmax)) problem.table_try = problem.next_try();
  }
  const auto note = [&](const Problem<R>& own) {
    choose(*this, own, [&](auto& tables) { tables.require(own, flux_lmax); });
  };
  note(problem);
  if (problem.omits(e0)) note(template_of(problem));
}

template <class R>
void TableProvider<R>::require_first_try(Problem<R>& problem, int flux_lmax) {
  const Source<R>& source = problem.source;
  const bool has_accuracy = problem.observation.accuracy > 0 && !source.is_circular();
  if (table_input_.empty() && has_accuracy) problem.table_try = TableTry::first;
  if (!table_input_.empty() && (has_accuracy || source.is_inclined()))
    problem.table_try = TableTry::stored;
  try {
    require(problem, flux_lmax);
  } catch (const BadInput&) {
    if (!is_optional_) throw;
    problem.table_try = problem.next_try();
    require(problem, flux_lmax);
  }
}

template <class R>
void TableProvider<R>::check_plunge(const Problem<R>& problem, int flux_lmax) const {
  choose(*this, problem, [&](const auto& tables) { tables.check_plunge(problem, flux_lmax); });
}

template <class R>
void TableProvider<R>::compute(Scheduler& scheduler) {
  circles_.compute(scheduler);
  orbits_.compute(scheduler);
}

template <class R>
void TableProvider<R>::limit_degree(Problem<R>& problem) const {
  if (problem.source.is_inclined()) return;
  problem.observation.lmax =
      std::min(problem.observation.lmax,
               choose(*this, problem, [](const auto& tables) { return tables.highest_degree(); }));
}

template <class R>
std::shared_ptr<const Context> TableProvider<R>::of(Scheduler& scheduler, const Problem<R>& problem,
                                                    int flux_lmax) {
  return choose(*this, problem,
                [&](auto& tables) { return tables.of(scheduler, problem, flux_lmax); });
}

template <class R>
std::shared_ptr<const Context> TableProvider<R>::of_template(Scheduler& scheduler,
                                                             const Problem<R>& problem,
                                                             int flux_lmax) {
  return problem.omitted.empty() ? nullptr : of(scheduler, template_of(problem), flux_lmax);
}

std::vector<Model<double>> local_models(TableProvider<double>& tables,
                                        const Problem<double>& problem, int flux_lmax,
                                        Progress& progress,
                                        const std::function<bool()>& interrupted) {
  check_memory(tables.cost().memory_bytes, "Lower lmax, or give a flux_lmax.");
  LocalTransport transport(handle_task);
  Scheduler scheduler(transport, nullptr, progress, {.interrupted = interrupted});
  tables.compute(scheduler);
  std::vector<Model<double>> models;
  models.push_back(unpack<Model<double>>(tables.of(scheduler, problem, flux_lmax)->words));
  if (problem.drops_eccentricity())
    models.push_back(
        unpack<Model<double>>(tables.of_template(scheduler, problem, flux_lmax)->words));
  return models;
}

template class TableProvider<double>;
template class TableProvider<BigFloat>;

}  // namespace emri
