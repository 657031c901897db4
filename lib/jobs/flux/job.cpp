// emri_flux: from its options to a list of orbits and the sums wanted at each.
#include <fmt/core.h>

#include "jobs/tables/circular.hpp"
#include "waveform/mixing.hpp"

namespace emri {
namespace {

constexpr int certified_digits = 20;
constexpr double max_points = 1e7;

void check_combination(const Request& request) {
  const Settings& settings = request.settings;
  if (!request.sources.empty() || !request.sweeps.empty())
    throw BadInput("emri_flux takes lists of spins and radii, not sources or sweeps.");
  settings.check_rivals();
  if (settings.flag("paired") && settings.list("spin").size() != settings.list("radius").size()) {
    throw BadInput("--paired needs as many values of --radius as of --spin.");
  }
  const bool table = settings.text("grid") == "chebyshev";
  if (table &&
      (settings.given("mode") || settings.flag("certify") || settings.text("fixed") != "radius")) {
    throw BadInput(
        "--grid chebyshev makes a table of sums at fixed radius: it does not go with --mode, "
        "--certify or --fixed frequency.");
  }
  if (!table && (settings.given("spin_nodes") || settings.given("amplitude_lmax"))) {
    throw BadInput("--spin-nodes and --amplitude-lmax need --grid chebyshev.");
  }
}

std::pair<int, int> mode_of(const Settings& settings) {
  const std::vector<std::string> parts = settings.list("mode");
  const double l = number_value(parts.front());
  const double m = number_value(parts.back());
  if (parts.size() != 2 || l != std::floor(l) || m != std::floor(m) || l < lowest_degree ||
      l > max_degree) {
    throw BadInput(fmt::format("--mode {} must be two whole numbers L,M with L from {} to {}.",
                               settings.text("mode"), lowest_degree, max_degree));
  }
  if (abs(m) > l || m == 0) {
    throw BadInput(
        fmt::format("--mode {} needs 1 <= |m| <= l. A circular orbit radiates nothing in m = 0.",
                    settings.text("mode")));
  }
  return {static_cast<int>(l), static_cast<int>(m)};
}

template <class R>
class FluxJob : public Job {
 public:
  /// Results have the precision of `unit`, and orbits that of `wide`.
  FluxJob(Settings settings, int digits, const R& unit, const R& wide)
      : settings_(std::move(settings)), digits_(digits), unit_(unit), wide_(wide) {
    const int lmax = settings_.integer("lmax", lowest_degree, max_degree);
    const bool keep = settings_.given("output") || settings_.flag("modes") || digits > 0;
    sums_ = {{settings_.text("fixed") == "radius" ? Fixed::radius : Fixed::frequency,
              digits > 0 ? bits_of(unit) : 0, settings_.flag("certify")},
             lmax,
             default_flux_tolerance,
             keep ? max_degree : 0,
             false};
    if (settings_.given("tolerance"))
      sums_.tolerance =
          settings_.number("tolerance", digits > 0 ? std::pow(10.0, -digits - 1) : 1e-14, 0.1);
    if (settings_.given("mode")) mode_ = mode_of(settings_);

    if (settings_.given("radius")) {
      list_orbits();
    } else if (settings_.text("grid") == "chebyshev") {
      plan_table();
    } else {
      paper_grid();
    }
    if (!mode_ && sums_.lmax == 0) settings_.set("tolerance", fmt::format("{}", sums_.tolerance));
    check_memory(estimate().memory_bytes, "Split the radii over several jobs, or lower --lmax.");
    if (settings_.given("extend")) read_earlier(settings_.text("extend"));
  }

  [[nodiscard]] std::string format() const override { return "flux"; }
  [[nodiscard]] std::string input() const override { return settings_.as_toml(true); }
  [[nodiscard]] int digits() const override { return digits_; }
  [[nodiscard]] Cost cost() const override { return estimate(); }

  void run(Scheduler& scheduler, ResultWriter& file) override {
    if (settings_.given("extend")) {
      const std::size_t reused = reuse(earlier_, sums_.kept_lmax, points_);
      scheduler.progress().say(fmt::format("{} of {} orbits are in {} already.", reused,
                                           points_.size(), settings_.text("extend")));
    }
    if (table_) {
      ComputedTable<R> computed = compute_table(scheduler, *table_, earlier_);
      write_table(file, computed.table);
      points_ = std::move(computed.points);
    } else if (mode_) {
      single_mode(scheduler, sums_.modes, mode_->first, mode_->second, points_);
    } else {
      sum_fluxes(scheduler, sums_, points_);
    }
    scheduler.attend();
    write_points(file, points_, sums_.modes);
  }

 private:
  [[nodiscard]] Cost estimate() const {
    if (!mode_) return cost_of_sums(sums_, points_);
    const auto count = static_cast<double>(points_.size());
    return {count, count * mode_seconds(sums_.modes, mode_->first), 3 * count * sizeof(Mode<R>),
            count * 40 * (8 + 2 * digits_)};
  }

  [[nodiscard]] std::vector<R> spins() const {
    std::vector<R> values;
    for (const std::string& text : settings_.list("spin")) {
      if (abs(number_value(text)) > max_spin) {
        throw BadInput(fmt::format("--spin {} is out of range: give a value from {:g} to {:g}.",
                                   text, -max_spin, max_spin));
      }
      values.push_back(parsed(text, wide_));
    }
    return values;
  }

  static void check_count(double count) {
    if (count > max_points)
      throw BadInput(
          fmt::format("{:.0f} orbits are more than the limit of {:.0f}.", count, max_points));
    check_memory(2 * count * sizeof(PointFlux<R>), "Split the radii over several jobs.");
  }

  void list_orbits() {
    const std::vector<R> a = spins();
    const std::vector<std::string> radii = settings_.list("radius");
    const bool paired = settings_.flag("paired");
    check_count(static_cast<double>(a.size() * (paired ? 1 : radii.size())));
    for (std::size_t i = 0; i < a.size(); ++i) {
      const R light_ring = light_ring_radius(a[i]);
      for (const std::string& text : paired ? std::span(radii).subspan(i, 1) : std::span(radii)) {
        const R r = parsed(text, wide_);
        if (!(r > light_ring)) {
          throw BadInput(
              fmt::format("--radius {} is not outside the light ring ({:.6g} for spin {:g}), so it "
                          "has no circular orbit. Give a larger radius.",
                          text, to_double(light_ring), to_double(a[i])));
        }
        if (r > max_radius)
          throw BadInput(fmt::format("--radius {} is beyond the limit of {:g}.", text, max_radius));
        points_.push_back({a[i], r, {}, {}});
      }
    }
  }

  /// The outer end of a grid, which must leave room outside the ISCO of the lowest spin.
  R outer_radius(const std::string& fallback, const R& lowest_spin) {
    if (!settings_.given("r_max")) settings_.set("r_max", fallback);
    return number_in(settings_, "r_max", 1.2 * to_double(isco_radius(lowest_spin)), max_radius,
                     wide_);
  }

  void paper_grid() {
    settings_.set("grid", "paper");
    const std::vector<R> a = spins();
    const auto [lowest, highest] = std::minmax_element(a.begin(), a.end());
    const R r_max = outer_radius("14", *lowest);
    const auto fast = [](const R& spin) { return to_double(spin) >= 0.99; };
    if (!settings_.given("lmax") && !settings_.given("tolerance") && !mode_) {
      sums_.lmax = fast(*highest) ? 24 : 20;
      settings_.set("lmax", std::to_string(sums_.lmax));
    }
    const int nodes = settings_.integer("radial_nodes", 2, static_cast<int>(max_points));
    check_count(static_cast<double>(a.size()) * std::max(nodes, 200));
    for (const R& spin : a) {
      const int count = fast(spin) ? 200 : 180;
      for (const R& r : paper_radii(spin, r_max, nodes > 0 ? nodes : count))
        points_.push_back({spin, r, {}, {}});
    }
  }

  void plan_table() {
    constexpr int usual_amplitude_lmax = 12;
    const std::vector<R> a = spins();
    const auto [lowest, highest] = std::minmax_element(a.begin(), a.end());
    TableDomain<R> domain =
        table_domain(Interval<R>{*lowest, *highest}, outer_radius("21", *lowest), true);
    if (settings_.given("radial_nodes"))
      domain.radial_nodes = settings_.integer("radial_nodes", 6, 2000);
    if (settings_.given("spin_nodes")) domain.spin_nodes = settings_.integer("spin_nodes", 3, 1000);
    const int most =
        sums_.lmax > 0 ? std::min(sums_.lmax, max_waveform_degree) : max_waveform_degree;
    const int kept = settings_.integer("amplitude_lmax", lowest_degree, most);
    const double tolerance = sums_.tolerance;
    sums_ = table_sums(sums_.lmax, kept > 0 ? kept : std::min(most, usual_amplitude_lmax), unit_);
    sums_.tolerance = tolerance;
    settings_.set("amplitude_lmax", std::to_string(sums_.kept_lmax));
    table_ = {domain, sums_, !settings_.given("radial_nodes") && !settings_.given("spin_nodes")};
    points_ = unsummed(table_nodes(domain));
  }

  void read_earlier(const std::string& path) {
    const Hdf5File file = open_fluxes(path, digits_);
    const bool proven = file.attribute("/", "errors") == "proven";
    if (file.attribute("/", "fixed") != settings_.text("fixed") ||
        file.has("table") != table_.has_value() || proven != sums_.modes.certify ||
        std::stoi(file.attribute("/", "digits")) != digits_) {
      throw BadInput(
          fmt::format("--extend {} must match this job in --fixed, --digits, --certify, and in "
                      "being a Chebyshev table or not.",
                      path));
    }
    earlier_ = read_points(file, path, unit_);
  }

  Settings settings_;
  int digits_;
  R unit_;
  R wide_;
  SumSettings sums_;
  std::optional<std::pair<int, int>> mode_;
  std::optional<TableRequest<R>> table_;
  std::vector<PointFlux<R>> points_;
  std::vector<PointFlux<R>> earlier_;
};

}  // namespace

std::unique_ptr<Job> make_flux_job(const Request& request) {
  check_combination(request);
  Settings settings = request.settings;
  if (settings.flag("certify") && !settings.given("digits"))
    settings.set("digits", std::to_string(certified_digits));
  const int digits = digits_of(settings);
  if (digits == 0) return std::make_unique<FluxJob<double>>(settings, 0, 1.0, 1.0);
  if (settings.text("grid") == "chebyshev") {
    return std::make_unique<FluxJob<BigFloat>>(settings, digits, unit_for(digits),
                                               unit_for(digits));
  }
  // Six spare digits for the sums, and orbits exact enough for any precision that a mode may need.
  const int bits = bits_for(digits + 6);
  return std::make_unique<FluxJob<BigFloat>>(
      settings, digits, BigFloat(1.0, bits),
      BigFloat(1.0, std::min(2 * bits + 512, BigFloat::max_bits)));
}

}  // namespace emri
