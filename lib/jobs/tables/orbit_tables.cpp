#include "jobs/tables/orbit_tables.hpp"

#include <fmt/core.h>

#include "inspiral/eccentric_schedule.hpp"
#include "jobs/flux/file.hpp"

namespace emri {
namespace {

constexpr std::size_t most_tubes = 1000;

std::shared_ptr<const Context> context_of(OrbitTable table) {
  std::size_t words = 1 << 20;
  for (const ModeSeries& mode : table.amplitudes->modes)
    words += 8 + mode.series.coefficients.size() + 3 * mode.series.fibres.size();
  return make_context(pack(make_model(std::move(table)), words));
}

}  // namespace

void OrbitTables::read(const std::string& path, const Hdf5File& file) {
  path_ = path;
  if (file.has("eccentric"))
    given_ = unless_damaged(path, [&] { return read_eccentric_panels(file); });
  tubes_.clear();
}

/// Where two panels overlap, a spin gets that in which it has more room.
double OrbitTables::border_after(std::size_t panel) const {
  if (panel + 1 >= given_.size()) return infinity;
  return (given_[panel].chart.spins.high + given_[panel + 1].chart.spins.low) / 2;
}

std::size_t OrbitTables::panel_of(double spin) const {
  std::size_t i = 0;
  while (spin > border_after(i)) ++i;
  return i;
}

Interval<double> OrbitTables::panel_share(double spin) const {
  const std::size_t i = panel_of(spin);
  return {i == 0 ? -infinity : border_after(i - 1), border_after(i)};
}

void OrbitTables::require(const Problem<double>& problem, int flux_lmax) {
  const Source<double>& source = problem.source;
  const int lmax = problem.observation.lmax;
  if (!path_.empty() && given_.empty()) {
    throw BadInput(fmt::format(
        "{} holds circular orbits only, and this source is eccentric. Make a table with "
        "emri_flux --grid chebyshev --e-max E, or omit --flux-table.",
        path_));
  }
  if (!given_.empty()) {
    check_spin_coverage({given_.front().chart.spins.low, given_.back().chart.spins.high},
                        source.spin);
    const std::size_t i = panel_of(source.spin);
    check_coverage(given_[i].chart, source);
    // A panel that ends at a lower degree than another has converged there.
    const int last = std::ranges::max(given_, {}, &EccentricPanel::flux_lmax).flux_lmax;
    check_degrees(flux_lmax, last, lmax, given_[i].amplitude_lmax);
    parts_.try_emplace({i, flux_lmax});
  } else if (tubes_.size() <= most_tubes) {
    tubes_.try_emplace(pack(tube_request(problem, flux_lmax, roomy_)));
  }
  // Going back from a final eccentricity, there is no telling how high it gets.
  const double e = source.e0 > 0 ? source.e0 + 0.02 : max_initial_eccentricity;
  reach_ = {{min(reach_.spins.low, source.spin), max(reach_.spins.high, source.spin)},
            max(reach_.e_max, min(e, max_initial_eccentricity)),
            max(reach_.r_max, 1.3 * outermost_radius(source, problem.observation.duration())),
            std::max(reach_.lmax, lmax)};
}

void OrbitTables::check_plunge(const Problem<double>& problem, int flux_lmax) const {
  // With a table, the source's own schedule is the first thing done, and refuses it as quickly.
  if (given_.empty()) check_roughly(tube_request(problem, flux_lmax, roomy_));
}

Cost OrbitTables::cost() const {
  if (tubes_.size() > most_tubes) {
    throw BadInput(fmt::format(
        "More than {} eccentric sources would each need a table of their own. Make one for "
        "all with emri_flux --grid chebyshev --e-max E, and give it as --flux-table.",
        most_tubes));
  }
  Cost cost;
  for (const auto& entry : tubes_) cost += cost_of_tube(unpack<TubeRequest>(entry.first));
  cost.memory_bytes *= 1 + 0.25 * static_cast<double>(tubes_.size());
  return cost;
}

void OrbitTables::compute(Scheduler& scheduler) {
  for (auto& [part, model] : parts_) {
    const std::size_t panel = part.first;
    const int lmax = std::min(reach_.lmax, given_[panel].amplitude_lmax);
    const auto load = [&] { return read_eccentric_table(open_result(path_), panel, lmax); };
    model = context_of(summed(unless_damaged(path_, load), part.second, lmax));
  }
  std::size_t done = 0;
  for (auto& [words, made] : tubes_) {
    if (tubes_.size() > 1)
      scheduler.progress().say(
          fmt::format("The table of eccentric source {} of {}.", ++done, tubes_.size()));
    try {
      made.value =
          make_context(pack(make_model(compute_tube(scheduler, unpack<TubeRequest>(words)))));
    } catch (const BadInput& error) {
      made = {Status::bad_input, error.what(), nullptr};
    } catch (const Inaccurate& error) {
      made = {Status::inaccurate, error.what(), nullptr};
    }
  }
}

const std::shared_ptr<const Context>& OrbitTables::of(const Problem<double>& problem,
                                                      int flux_lmax) const {
  if (!given_.empty()) return parts_.at({panel_of(problem.source.spin), flux_lmax});
  const Made& made = tubes_.at(pack(tube_request(problem, flux_lmax, roomy_)));
  if (!made.ok()) raise(made.status, made.message);
  return made.value;
}

}  // namespace emri
