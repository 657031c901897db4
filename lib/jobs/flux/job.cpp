// emri_flux: from its options to a list of orbits and the sums wanted at each.
#include <fmt/core.h>

#include "jobs/flux/orbits.hpp"
#include "jobs/flux/summary.hpp"
#include "jobs/tables/circular.hpp"
#include "jobs/tables/range.hpp"
#include "modes/cost.hpp"
#include "waveform/mixing.hpp"

namespace emri {
namespace {

constexpr int certified_digits = 20;

void check_combination(const Request& request) {
  const Settings& settings = request.settings;
  if (!request.sources.empty() || !request.sweeps.empty())
    throw BadInput("emri_flux takes lists of spins and radii, not sources or sweeps.");
  settings.check_rivals();
  if (settings.flag("paired") && settings.list("spin").size() != settings.list("radius").size()) {
    throw BadInput("--paired needs as many values of --radius as of --spin.");
  }
  if (!settings.given("radius") &&
      (settings.given("eccentricity") || settings.given("inclination_cosine") ||
       settings.text("fixed") == "frequencies")) {
    throw BadInput(
        "--eccentricity, --inclination-cosine and --fixed frequencies need --radius. For a table "
        "use --grid chebyshev --e-max E.");
  }
  const bool table = settings.text("grid") == "chebyshev";
  if (table &&
      (settings.given("mode") || settings.flag("certify") || settings.text("fixed") != "radius")) {
    throw BadInput(
        "--grid chebyshev makes a table of sums at fixed radius: it does not go with --mode, "
        "--certify or another --fixed.");
  }
  if (!table && (settings.given("spin_nodes") || settings.given("amplitude_lmax") ||
                 settings.given("e_max"))) {
    throw BadInput("--spin-nodes, --amplitude-lmax and --e-max need --grid chebyshev.");
  }
  if (settings.flag("whole_sum") &&
      (table || !(settings.given("digits") || settings.flag("certify")))) {
    throw BadInput(
        "--whole-sum needs --digits or --certify, and does not go with --grid chebyshev. Otherwise "
        "set --tolerance.");
  }
  if (settings.given("x_min") && !settings.given("e_max"))
    throw BadInput(
        "--x-min concerns a table of eccentric orbits: give --grid chebyshev and --e-max too.");
  if (settings.given("accuracy") && !settings.given("e_max"))
    throw BadInput("--accuracy concerns the eccentric orbits of a table: give --e-max too.");
  if (settings.given("e_max") && settings.given("digits"))
    throw BadInput("A table of eccentric orbits is in double: --e-max does not go with --digits.");
}

template <class R>
class FluxJob : public Job {
 public:
  /// Results have the precision of `unit`, and orbits that of `wide`.
  FluxJob(Settings settings, int digits, const R& unit, const R& wide)
      : settings_(std::move(settings)), digits_(digits), unit_(unit), wide_(wide) {
    const int lmax = settings_.integer("lmax", lowest_degree, max_degree);
    const bool keep = settings_.given("output") || settings_.flag("modes") || digits > 0;
    sums_ = {{fixed_of(settings_), digits > 0 ? bits_of(unit) : 0, settings_.flag("certify")},
             lmax,
             std::nullopt,
             keep ? max_degree : 0,
             false};
    if (settings_.given("tolerance"))
      sums_.tolerance =
          settings_.number("tolerance", digits > 0 ? std::pow(10.0, -digits - 1) : 1e-14, 0.1);
    if (settings_.flag("whole_sum")) sums_.tolerance = std::pow(10.0, -digits - 1);
    if (settings_.given("mode")) mode_ = mode_of(settings_);

    if (settings_.given("radius")) {
      points_ = listed_orbits(settings_, wide_);
    } else if (settings_.text("grid") == "chebyshev") {
      plan_table();
    } else {
      paper_grid();
    }
    // Circles and other orbits differ in their default, so with both there is none to store.
    if (!mode_ && sums_.lmax == 0 && !settings_.given("eccentricity") &&
        !settings_.given("inclination_cosine") && !settings_.given("e_max") &&
        !settings_.flag("whole_sum")) {
      settings_.set("tolerance", fmt::format("{}", sums_.tolerance_for(false)));
    }
    check_memory(estimate().memory_bytes, "Split the radii over several jobs, or lower --lmax.");
    if (settings_.given("extend")) read_earlier(settings_.text("extend"));
  }

  [[nodiscard]] std::string format() const override { return "flux"; }
  [[nodiscard]] std::string input() const override { return settings_.as_toml(true); }
  [[nodiscard]] std::string former_input() const override {
    Settings former = settings_;
    if (has_wider_spins_) former.set("spin", "-0.99,0.99");
    return former.as_toml(true);
  }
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
      if (range_) compute_range(scheduler, *range_, file);
    } else {
      compute(scheduler, sums_, points_);
      if constexpr (!std::is_same_v<R, double>) {
        for (PointFlux<R>& point : points_) make_up_digits(scheduler, point);
      }
    }
    scheduler.attend();
    write_points(file, points_, sums_.modes, digits_);
  }

 private:
  void compute(Scheduler& scheduler, const SumSettings& sums,
               std::vector<PointFlux<R>>& points) const {
    if (mode_) return single_mode(scheduler, sums.modes, *mode_, points);
    sum_fluxes(scheduler, sums, points);
  }

  /// Near the zero of a quantity the spare digits may not do. The point is then computed again with
  /// as many more as were seen to cancel.
  void make_up_digits(Scheduler& scheduler, PointFlux<R>& point) const {
    const bool whole = settings_.flag("whole_sum");
    SumSettings sums = sums_;
    if (!whole) sums.lmax = point.lmax();
    for (int attempt = 0;; ++attempt) {
      const double miss = shortfall(point, sums.modes.fixed, digits_, whole);
      if (miss <= 1) return;
      const double bits = sums.modes.bits + 8 + std::log2(miss);
      if (attempt == 4 || !(bits + spare_bits <= BigFloat::max_bits)) {
        throw Inaccurate(fmt::format(
            "At a = {}, r = {} a quantity is too near its zero for {} digits. Move the radius.",
            to_double(point.a), to_double(point.r), digits_));
      }
      sums.modes.bits = static_cast<int>(bits);
      sums.tolerance = sums.tolerance_for(false) / (2 * miss);
      std::vector<PointFlux<R>> again{
          {point.a, point.r, {}, {}, point.e, point.x, point.is_flipped}};
      compute(scheduler, sums, again);
      point = std::move(again[0]);
    }
  }

  /// A radius of our own choosing is one that its printed digits give exactly.
  [[nodiscard]] R as_printed(const R& r) const {
    if constexpr (std::is_same_v<R, double>) {
      return r;
    } else {
      return {to_decimal(r, digits_), wide_.bits()};
    }
  }

  [[nodiscard]] Cost estimate() const {
    if (range_) return cost_of_sums(sums_, points_) += cost_of_range(*range_);
    if (!mode_) return cost_of_sums(sums_, points_);
    const auto count = static_cast<double>(points_.size());
    return {count, count * circle_mode_seconds(mode_->l, sums_.modes.bits, sums_.modes.certify),
            result_copies * count * sizeof(Mode<R>),
            2 * count * numbers_per_mode * stored_bytes(sums_.modes.bits)};
  }

  /// The outer end of a grid, which must leave room outside the ISCO of the lowest spin.
  R outer_radius(const std::string& fallback, const R& lowest_spin) {
    if (!settings_.given("r_max")) settings_.set("r_max", fallback);
    return number_in(settings_, "r_max", 1.2 * to_double(isco_radius(lowest_spin)), max_radius,
                     wide_);
  }

  void paper_grid() {
    settings_.set("grid", "paper");
    const std::vector<R> a = spins_of(settings_, wide_);
    const auto [lowest, highest] = std::minmax_element(a.begin(), a.end());
    const R r_max = outer_radius("14", *lowest);
    const auto fast = [](const R& spin) { return to_double(spin) >= 0.99; };
    if (!settings_.given("lmax") && !settings_.given("tolerance") && !mode_ &&
        !settings_.flag("whole_sum")) {
      sums_.lmax = fast(*highest) ? 24 : 20;
      settings_.set("lmax", std::to_string(sums_.lmax));
    }
    const int nodes = settings_.integer("radial_nodes", 2, static_cast<int>(max_points));
    check_orbit_count<R>(static_cast<double>(a.size()) * std::max(nodes, 200));
    for (const R& spin : a) {
      const int count = fast(spin) ? 200 : 180;
      for (const R& r : paper_radii(spin, r_max, nodes > 0 ? nodes : count))
        points_.push_back({spin, as_printed(r), {}, {}});
    }
  }

  void plan_table() {
    const bool eccentric = settings_.given("e_max");
    const int usual_amplitude_lmax = eccentric ? 4 : 12;
    const double x_min = settings_.given("x_min") ? settings_.number("x_min", -1, 1) : 1;
    if (eccentric && !settings_.given("spin")) {
      settings_.set("spin", x_min < 1 ? "-0.999,0.999" : "-0.998,0.998");
      has_wider_spins_ = x_min == 1;
    }
    const std::vector<R> a = spins_of(settings_, wide_);
    const auto [lowest, highest] = std::minmax_element(a.begin(), a.end());
    Interval<R> spins{*lowest, *highest};
    if (x_min == -1) spins = {min(spins.low, -spins.high), max(spins.high, -spins.low)};
    TableDomain<R> domain =
        table_domain(spins, outer_radius(eccentric ? "100" : "21", spins.low), true);
    if (settings_.given("radial_nodes"))
      domain.radial_nodes = settings_.integer("radial_nodes", 6, 2000);
    if (settings_.given("spin_nodes")) domain.spin_nodes = settings_.integer("spin_nodes", 3, 1000);
    const int most =
        sums_.lmax > 0 ? std::min(sums_.lmax, max_waveform_degree) : max_waveform_degree;
    const int kept = settings_.integer("amplitude_lmax", lowest_degree, most);
    sums_.kept_lmax = kept > 0 ? kept : std::min(most, usual_amplitude_lmax);
    sums_.is_table = true;
    settings_.set("amplitude_lmax", std::to_string(sums_.kept_lmax));
    table_ = {domain, sums_, !settings_.given("radial_nodes") && !settings_.given("spin_nodes")};
    points_ = unsummed(table_nodes(domain));
    if (eccentric)
      plan_range({to_double(*lowest), to_double(*highest)}, to_double(domain.r_max), x_min);
  }

  void plan_range(const Interval<double>& spins, double r_max, double x_min) {
    range_ = {spins,
              r_max,
              settings_.number("e_max", 0.01, max_eccentricity),
              x_min,
              settings_.given("accuracy") ? settings_.number("accuracy", 1e-10, 1e-3)
                                          : default_table_accuracy,
              sums_.tolerance.value_or(0),
              sums_.lmax,
              sums_.kept_lmax};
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
  std::optional<ModeIndex> mode_;
  std::optional<TableRequest<R>> table_;
  std::optional<TableRange> range_;  // of the orbits other than circles
  bool has_wider_spins_ = false;     // by default than in version 0.2.0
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
