#include "jobs/tables/orbit_tables.hpp"

#include <fmt/core.h>

#include "inspiral/start.hpp"
#include "jobs/flux/file.hpp"

namespace emri {
namespace {

/// The cost of a population is taken from this many of its tubes.
constexpr std::size_t costed_tubes = 200;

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

/// Any other fault of the source shows later, as it would on a table with no corner.
bool leaves_in_e(const OrbitTable& table, const Source<double>& source, double duration) {
  const TableCoordinates& coordinates = table.coordinates;
  try {
    const RoughStart start = rough_start(table, source, duration);
    if (start.verdict == RoughStart::Verdict::beyond_the_radii) return false;
    if (start.e > coordinates.edges(e_shape, coordinates.x_of(start.w)).high) return true;
    schedule_inspiral(table, source, duration, {2});
    return false;
  } catch (const BadInput&) {
    return false;
  } catch (const Inaccurate&) {
    return true;
  }
}

}  // namespace

void OrbitTables::read(const std::string& path, const Hdf5File& file) {
  path_ = path;
  for (const PanelKind kind : {equatorial_panel, inclined_panel})
    panels_[kind] = unless_damaged(path, [&] { return read_panels(file, kind); });
  tubes_.clear();
  tube_cost_ = {};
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
  const std::size_t i = panel_at(panels, source.spin);
  // An inclined source that the file does not cover computes its own rates.
  if (!inclined) {
    check_spin_coverage(
        {panels.front().coordinates.spins.low, panels.back().coordinates.spins.high}, source);
    check_coverage(panels[i].coordinates, source);
  }
  // A panel that ends at a lower degree than another has converged there.
  const int last = std::ranges::max(panels, {}, &StoredPanel::flux_lmax).flux_lmax;
  check_degrees(flux_lmax, last, inclined ? 0 : problem.observation.lmax, panels[i].amplitude_lmax);
  return i;
}

bool OrbitTables::meets_corner(const Problem<double>& problem, int flux_lmax) {
  const Source<double>& source = problem.source;
  if (source.is_circular() || needs_tube(problem)) return false;
  const Part part{panel_for(problem, flux_lmax), flux_lmax};
  const Band& band = panels_[equatorial_panel][part.first].coordinates.bands[e_shape];
  const double duration = problem.observation.duration();
  if (band.corner == 0 ||
      rough_e0(source, duration) + eccentricity_rise < band.headroom - band.corner)
    return false;
  if (!cornered_.contains(part))
    (cornered_[part] = load(equatorial_panel, part, lowest_degree)).amplitudes.reset();
  const bool meets = leaves_in_e(cornered_[part], source, duration);
  has_cornered_source_ = has_cornered_source_ || meets;
  return meets;
}

void OrbitTables::require(const Problem<double>& problem, int flux_lmax) {
  const Source<double>& source = problem.source;
  const bool has_own_rates = path_.empty() || !may_read_file(problem.table_try);
  const std::size_t panel = has_own_rates ? 0 : panel_for(problem, flux_lmax);
  if (is_computed_) return;
  if (needs_tube(problem)) {
    const TubeRequest request = tube_request(problem, flux_lmax, for_neighbours_);
    if (++tubes_[digest_of(pack(request))].sources == 1 && tubes_.size() <= costed_tubes) {
      tube_cost_ += cost_of_tube(request, has_own_rates);
      if (source.is_inclined()) amplitude_seconds_ += cost_of_tube(request, false).seconds;
    }
  } else {
    parts_.try_emplace({panel, flux_lmax});
  }
  // Going back from a final eccentricity, there is no telling how high it gets.
  const double e = source.final_eccentricity > 0 ? max_initial_eccentricity : source.e0 + 0.02;
  // An inclined source takes no amplitudes from a file, and may start beyond it.
  const bool inclined = source.is_inclined();
  reach_ = {
      {min(reach_.spins.low, source.spin), max(reach_.spins.high, source.spin)},
      max(reach_.e_max, min(e, inclined ? late_eccentricity - 0.005 : max_initial_eccentricity)),
      min(reach_.x_min, source.x0),
      max(reach_.r_max,
          inclined ? 0 : 1.3 * outermost_radius(source, problem.observation.duration())),
      std::max(reach_.lmax, inclined ? 0 : problem.observation.lmax)};
}

void OrbitTables::check_plunge(const Problem<double>& problem, int flux_lmax) const {
  // With a table, the source's own schedule is the first thing done, and refuses it as quickly.
  if (path_.empty()) check_roughly(tube_request(problem, flux_lmax, for_neighbours_));
}

double OrbitTables::extrapolation() const {
  return max(1, static_cast<double>(tubes_.size()) / costed_tubes);
}

Cost OrbitTables::cost() const {
  const double factor = extrapolation();
  const auto kept =
      std::ranges::count_if(tubes_, [](const auto& entry) { return entry.second.sources > 1; });
  return {factor * tube_cost_.tasks, factor * tube_cost_.seconds,
          tube_cost_.memory_bytes * (1.25 + 0.25 * static_cast<double>(kept)), 0};
}

int OrbitTables::highest_degree() const {
  const std::vector<StoredPanel>& panels = panels_[equatorial_panel];
  return panels.empty() ? max_waveform_degree : panels[0].amplitude_lmax;
}

OrbitTable OrbitTables::load(PanelKind kind, const Part& part, int lmax) const {
  const auto read = [&] { return read_panel(open_result(path_), kind, part.first, lmax); };
  return summed(unless_damaged(path_, read), part.second, lmax);
}

std::shared_ptr<const Context> OrbitTables::rates_for(const TubeRequest& request) {
  static const std::shared_ptr<const Context> none = make_context(pack(OrbitTable{}));
  if (panels_[inclined_panel].empty() || !request.source.is_inclined()) return none;
  const Part part{panel_at(panels_[inclined_panel], request.source.spin), request.flux_lmax};
  std::shared_ptr<const Context>& rates = rates_[part];
  if (!rates) rates = make_context(pack(load(inclined_panel, part, 0)));
  return rates;
}

void OrbitTables::compute(Scheduler& scheduler) {
  if (has_cornered_source_) {
    scheduler.progress().say(
        "A source that reaches the corner which the flux table leaves out computes its own.");
  }
  for (auto& [part, model] : parts_)
    model = context_of(load(equatorial_panel, part, std::min(reach_.lmax, highest_degree())));
  is_computed_ = true;
}

std::shared_ptr<const Context> OrbitTables::of(Scheduler& scheduler, const Problem<double>& problem,
                                               int flux_lmax) {
  if (!needs_tube(problem))
    return parts_.at({panel_at(panels_[equatorial_panel], problem.source.spin), flux_lmax});
  const TubeRequest request = tube_request(problem, flux_lmax, for_neighbours_);
  Tube& tube = tubes_[digest_of(pack(request))];
  if (latest_ != nullptr && latest_ != &tube && latest_->sources <= 1) latest_->made.reset();
  latest_ = &tube;
  if (!tube.made) {
    const auto stored = unpack<OrbitTable>(rates_for(request)->words);
    tube.made = outcome_of([&] {
      return context_of(table_along(request, route_of(request, stored, scheduler), scheduler));
    });
  }
  if (!tube.made->ok()) raise(tube.made->status, tube.made->message);
  return tube.made->value;
}

}  // namespace emri
