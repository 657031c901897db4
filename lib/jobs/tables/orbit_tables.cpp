#include "jobs/tables/orbit_tables.hpp"

#include "inspiral/start.hpp"
#include "jobs/flux/file.hpp"

namespace emri {
namespace {

constexpr std::size_t most_tubes = 1000;

std::shared_ptr<const Context> context_of(OrbitTable table) {
  std::size_t words = 1 << 20;
  for (const ModeSeries& mode : table.amplitudes->modes)
    words += 8 + mode.series.coefficients.size() + 4 * mode.series.fibres.size();
  return make_context(pack(make_model(std::move(table)), words));
}

/// Where two panels overlap, a spin gets that in which it has more room.
double border_after(const std::vector<StoredPanel>& panels, std::size_t i) {
  if (i + 1 >= panels.size()) return infinity;
  return (panels[i].coordinates.spins.high + panels[i + 1].coordinates.spins.low) / 2;
}

std::size_t panel_at(const std::vector<StoredPanel>& panels, double spin) {
  std::size_t i = 0;
  while (spin > border_after(panels, i)) ++i;
  return i;
}

}  // namespace

void OrbitTables::read(const std::string& path, const Hdf5File& file) {
  path_ = path;
  for (const PanelKind kind : {equatorial_panel, inclined_panel})
    panels_[kind] = unless_damaged(path, [&] { return read_panels(file, kind); });
  tubes_.clear();
}

Interval<double> OrbitTables::panel_share(double spin) const {
  const std::vector<StoredPanel>& panels = panels_[equatorial_panel];
  const std::size_t i = panel_at(panels, spin);
  return {i == 0 ? -infinity : border_after(panels, i - 1), border_after(panels, i)};
}

std::size_t OrbitTables::panel_for(const Problem<double>& problem, int flux_lmax) const {
  const Source<double>& source = problem.source;
  const bool inclined = source.is_inclined();
  const std::vector<StoredPanel>& panels = panels_[inclined ? inclined_panel : equatorial_panel];
  if (panels.empty()) {
    throw BadInput(fmt::format(
        "{} holds {} orbits only, and this source is {}. Make a table with emri_flux --grid "
        "chebyshev --e-max E{}, or omit --flux-table.",
        path_, inclined ? "equatorial" : "circular", inclined ? "inclined" : "eccentric",
        inclined ? " --x-min X" : ""));
  }
  check_spin_coverage({panels.front().coordinates.spins.low, panels.back().coordinates.spins.high},
                      source);
  const std::size_t i = panel_at(panels, source.spin);
  check_coverage(panels[i].coordinates, source);
  // A panel that ends at a lower degree than another has converged there.
  const int last = std::ranges::max(panels, {}, &StoredPanel::flux_lmax).flux_lmax;
  check_degrees(flux_lmax, last, inclined ? 0 : problem.observation.lmax, panels[i].amplitude_lmax);
  return i;
}

void OrbitTables::require(const Problem<double>& problem, int flux_lmax) {
  const Source<double>& source = problem.source;
  const std::size_t panel = path_.empty() ? 0 : panel_for(problem, flux_lmax);
  if (is_stored(source)) {
    parts_.try_emplace({panel, flux_lmax});
  } else if (tubes_.size() <= most_tubes) {
    tubes_.try_emplace(pack(tube_request(problem, flux_lmax, for_neighbours_)));
  }
  // Going back from a final eccentricity, there is no telling how high it gets.
  const double e = source.final_eccentricity > 0 ? max_initial_eccentricity : source.e0 + 0.02;
  reach_ = {{min(reach_.spins.low, source.spin), max(reach_.spins.high, source.spin)},
            max(reach_.e_max, min(e, max_initial_eccentricity)),
            min(reach_.x_min, source.x0),
            max(reach_.r_max, 1.3 * outermost_radius(source, problem.observation.duration())),
            std::max(reach_.lmax, problem.observation.lmax)};
}

void OrbitTables::check_plunge(const Problem<double>& problem, int flux_lmax) const {
  // With a table, the source's own schedule is the first thing done, and refuses it as quickly.
  if (path_.empty()) check_roughly(tube_request(problem, flux_lmax, for_neighbours_));
}

Cost OrbitTables::cost() const {
  if (tubes_.size() > most_tubes) {
    throw BadInput(fmt::format(
        "More than {} sources would each need a table of their own. Split the job, or for "
        "equatorial "
        "sources make one table with emri_flux --grid chebyshev --e-max E, and give it as "
        "--flux-table.",
        most_tubes));
  }
  Cost cost;
  for (const auto& entry : tubes_)
    cost += cost_of_tube(unpack<TubeRequest>(entry.first), path_.empty());
  cost.memory_bytes *= 1 + 0.25 * static_cast<double>(tubes_.size());
  return cost;
}

OrbitTable OrbitTables::load(PanelKind kind, const Part& part, int lmax) const {
  const auto read = [&] { return read_panel(open_result(path_), kind, part.first, lmax); };
  return summed(unless_damaged(path_, read), part.second, lmax);
}

OrbitTable OrbitTables::own_table(Scheduler& scheduler, const TubeRequest& request) {
  if (path_.empty()) return compute_tube(scheduler, request);
  const Part part{panel_at(panels_[inclined_panel], request.source.spin), request.flux_lmax};
  if (!latest_rates_ || latest_rates_->first != part)
    latest_rates_ = {part, load(inclined_panel, part, 0)};
  const OrbitTable& rates = latest_rates_->second;
  return with_own_amplitudes(scheduler, request,
                             request.source.is_eccentric() ? rates : spherical_part(rates));
}

void OrbitTables::compute(Scheduler& scheduler) {
  for (auto& [part, model] : parts_) {
    const int lmax = std::min(reach_.lmax, panels_[equatorial_panel][part.first].amplitude_lmax);
    model = context_of(load(equatorial_panel, part, lmax));
  }
  std::size_t done = 0;
  for (auto& [words, made] : tubes_) {
    if (tubes_.size() > 1)
      scheduler.progress().say(
          fmt::format("The table of source {} of {} that need their own.", ++done, tubes_.size()));
    try {
      made.value = context_of(own_table(scheduler, unpack<TubeRequest>(words)));
    } catch (const BadInput& error) {
      made = {Status::bad_input, error.what(), nullptr};
    } catch (const Inaccurate& error) {
      made = {Status::inaccurate, error.what(), nullptr};
    }
  }
  latest_rates_.reset();
}

std::shared_ptr<const Context> OrbitTables::of(const Problem<double>& problem,
                                               int flux_lmax) const {
  if (is_stored(problem.source))
    return parts_.at({panel_at(panels_[equatorial_panel], problem.source.spin), flux_lmax});
  const Made& made = tubes_.at(pack(tube_request(problem, flux_lmax, for_neighbours_)));
  if (!made.ok()) raise(made.status, made.message);
  return made.value;
}

}  // namespace emri
