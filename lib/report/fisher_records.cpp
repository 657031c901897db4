#include "report/fisher_records.hpp"

#include "config/number.hpp"
#include "config/text.hpp"
#include "fisher/derivatives/stability.hpp"

#include "support/reasons.hpp"

namespace emri {
namespace {

constexpr std::size_t block_sources = 1024;

/// Our value beside each published one. The margins are those of numbers printed to two or three
/// digits.
Json comparison(const Json& source, const std::string& published, const std::string& known) {
  const std::vector<std::string> known_names = split(known, ',');
  Json entries = Json::object();
  for (const std::string& pair : split(published, ',')) {
    const std::string name = pair.substr(0, pair.find('='));
    const double theirs = number_value(pair.substr(name.size() + 1));
    const bool logarithm = name.starts_with("log10_");
    const double value = as_double(logarithm ? source["sigma"].value(name.substr(6), Json())
                                             : source.value(name, Json()));
    const double ours = logarithm ? std::log10(value) : value;
    const double margin = name == "snr" ? 0.004 : 0.025;
    const bool agrees = logarithm ? abs(ours - theirs) <= 0.011 : abs(ours / theirs - 1) <= margin;
    const bool is_known = std::count(known_names.begin(), known_names.end(), name) > 0;
    const char* otherwise = agrees ? "agrees" : "DIFFERS";
    entries[name] = {{"value", std::isfinite(ours) ? Json(ours) : Json()},
                     {"published", theirs},
                     {"verdict", is_known ? "known difference" : otherwise}};
  }
  return entries;
}

Json stability_of(Rows& rows, std::size_t i, const std::vector<double>& decades) {
  const auto on_plateau = [&](std::size_t k) {
    return rows.number("covariance_change", i, k) <= plateau_tolerance;
  };
  std::size_t low = std::find(decades.begin(), decades.end(), 0) - decades.begin();
  std::size_t high = low;
  while (low > 0 && on_plateau(low - 1)) --low;
  while (high + 1 < decades.size() && on_plateau(high + 1)) ++high;
  return {{"decades", decades},
          {"fisher_change", rows.list("fisher_change", i, 0, decades.size())},
          {"covariance_change", rows.list("covariance_change", i, 0, decades.size())},
          {"plateau", {decades[low], decades[high]}},
          {"delta_stability", rows.at("delta", i)},
          {"condition_raw", rows.at("condition_raw", i)},
          {"condition_scaled", rows.at("condition_scaled", i)}};
}

class SourceRecords {
 public:
  explicit SourceRecords(const Hdf5File& file)
      : quantities_(file.texts("quantities")),
        parameters_(file.shape("parameters")[0]),
        has_voices_(file.has("sources/voices")),
        stores_x0_(file.has("sources/x0")),
        resonance_places_(stores_x0_ ? file.shape("sources/resonance_t").at(1) : 0),
        has_biases_(file.has("sources/bias")),
        has_fit_marks_(file.has("sources/fit_converged")),
        budget_parts_(file.texts("budget_parts")),
        digits_(std::stoi(file.attribute("/", "digits"))) {}

  void add_results(Json& source, Rows& rows, std::size_t i, bool with_matrices) const {
    std::vector<std::size_t> free;
    for (const char* name : {"method", "snr", "scaled_to_snr", "r0", "t_end", "primary_mass",
                             "secondary_mass", "distance"}) {
      source[name] = rows.at(name, i);
    }
    for (const char* name : {"e0", "final_eccentricity"})
      source[name] = has_voices_ ? rows.at(name, i) : Json(0.0);
    for (const char* name : {"x0", "final_x"})
      source[name] = stores_x0_ ? rows.at(name, i) : Json(1.0);
    if (has_voices_) source["voices"] = rows.integer("voices", i);
    source["resonances"] = Json::array();
    for (std::size_t j = 0; j < resonance_places_ && rows.integer("resonance_n", i, j) > 0; ++j) {
      source["resonances"].push_back({{"n", rows.integer("resonance_n", i, j)},
                                      {"k", rows.integer("resonance_k", i, j)},
                                      {"t", rows.at("resonance_t", i, j)}});
    }
    for (std::size_t q = 0; q < quantities_.size(); ++q) {
      if (q < parameters_ && rows.integer("free", i, q) == 0) continue;
      if (q < parameters_) {
        free.push_back(q);
        source["parameters"].push_back(quantities_[q]);
        source["values"][quantities_[q]] = rows.at("values", i, q);
      }
      source["sigma"][quantities_[q]] = rows.at("sigma", i, q);
      source["sigma_bounds"][quantities_[q]] = rows.bounds("sigma_bounds", i, 2 * q);
    }
    for (const std::string name : {"sky_area", "orientation_area"}) {
      source[name] = rows.at(name, i);
      source[name + "_bounds"] = rows.bounds(name + "_bounds", i, 0);
    }
    if (has_biases_ && rows.number("residual_snr", i) >= 0) {
      for (const char* name : {"bias", "linear_bias"}) {
        for (const std::size_t p : free) source[name][quantities_[p]] = rows.at(name, i, p);
      }
      source["residual_snr"] = rows.at("residual_snr", i);
      if (has_fit_marks_) {
        for (const char* name : {"mismatch", "bias_error"}) source[name] = rows.at(name, i);
        source["fit_converged"] = rows.number("fit_converged", i) == 1;
      }
    }
    if (stores_x0_) add_outlook(source, rows, i, free);
    source["conditioning"] = rows.at("conditioning", i);
    add_budget(source, rows, i);
    source["warnings"] = split(rows.text("warnings", i), '\n');
    if (!rows.text("published", i).empty())
      source["published"] =
          comparison(source, rows.text("published", i), rows.text("known_differences", i));
    if (with_matrices) add_matrices(source, rows, i, free);
  }

 private:
  void add_outlook(Json& source, Rows& rows, std::size_t i,
                   const std::vector<std::size_t>& free) const {
    source["lmax"] = rows.integer("lmax", i);
    if (rows.number("short_taper", i) > 0) {
      source["short_taper"]["seconds"] = rows.at("short_taper", i);
      for (const std::size_t p : free)
        source["short_taper"]["sigma"][quantities_[p]] = rows.at("sigma_short_taper", i, p);
    }
    if (rows.number("late_start", i) > 0) {
      for (const char* name : {"late_start", "lost_share"}) source[name] = rows.at(name, i);
    }
    const double z = rows.number("redshift", i);
    if (!(z >= 0)) return;
    source["source_frame"] = {{"redshift", z},
                              {"primary_mass", rows.number("primary_mass", i) / (1 + z)},
                              {"secondary_mass", rows.number("secondary_mass", i) / (1 + z)},
                              {"sigma",
                               {{"ln_M", rows.at("sigma_source_frame", i, 0)},
                                {"ln_mu", rows.at("sigma_source_frame", i, 1)}}}};
  }

  void add_budget(Json& source, Rows& rows, std::size_t i) const {
    double proven = 0;
    for (std::size_t q = 0; q < quantities_.size(); ++q) {
      const double sigma = rows.number("sigma", i, q);
      if (!(sigma > 0)) continue;
      const auto bound = [&](std::size_t k) {
        return digits_ > 0 ? BigFloat(rows.text("sigma_bounds", i, k), BigFloat::max_bits)
                           : BigFloat(rows.number("sigma_bounds", i, k), BigFloat::min_bits);
      };
      proven = max(proven, to_double(bound(2 * q + 1) - bound(2 * q)) / sigma);
    }
    Json estimated;
    double total = proven;
    for (std::size_t k = 0; k < budget_parts_.size(); ++k) {
      estimated[budget_parts_[k]] = rows.at("budget", i, k);
      total += rows.number("budget", i, k);
    }
    const double trusted =
        std::clamp(std::floor(-std::log10(total)), 0.0, digits_ > 0 ? digits_ : 15.0);
    source["budget"] = {{"proven", {{"inversion", proven}}},
                        {"estimated", estimated},
                        {"total", total},
                        {"trusted_digits", std::lround(trusted)}};
  }

  void add_matrices(Json& source, Rows& rows, std::size_t i,
                    const std::vector<std::size_t>& free) const {
    Json fisher;
    Json covariance;
    Json correlation;
    for (const std::size_t p : free) {
      for (Json* matrix : {&fisher, &covariance, &correlation}) matrix->push_back(Json::array());
      for (const std::size_t q : free) {
        const std::size_t entry = p * parameters_ + q;
        fisher.back().push_back(rows.at("fisher", i, entry));
        covariance.back().push_back(rows.at("covariance", i, entry));
        const double c = rows.number("covariance", i, entry) /
                         (rows.number("sigma", i, p) * rows.number("sigma", i, q));
        correlation.back().push_back(
            std::isfinite(c) ? Json(p == q ? 1.0 : std::clamp(c, -1.0, 1.0)) : Json());
      }
    }
    source["fisher"] = std::move(fisher);
    source["covariance"] = std::move(covariance);
    source["correlation"] = std::move(correlation);
  }

  std::vector<std::string> quantities_;
  std::size_t parameters_;
  bool has_voices_;  // Format 1 has only circular sources.
  bool stores_x0_;   // Format 2 has only equatorial ones.
  std::size_t resonance_places_;
  bool has_biases_;
  bool has_fit_marks_;
  std::vector<std::string> budget_parts_;
  int digits_;
};

}  // namespace

void for_each_source(const Hdf5File& file, bool with_matrices, const RecordSink& sink) {
  const SourceRecords records(file);
  const std::vector<std::string> columns =
      file.has("columns") ? file.texts("columns/names") : std::vector<std::string>();
  const std::vector<double> decades =
      file.has("stability") ? file.numbers("stability/decades") : std::vector<double>();
  const std::size_t total = file.shape("sources/status")[0];
  for (std::size_t first = 0; first < total; first += block_sources) {
    Rows rows(file, "sources", first, block_sources);
    Rows cells(file, "columns", first, block_sources);
    Rows stability(file, "stability", first, block_sources);
    for (std::size_t i = 0; i < std::min(block_sources, total - first); ++i) {
      Json source{{"status", rows.text("status", i)}};
      if (!rows.text("label", i).empty()) source["label"] = rows.text("label", i);
      for (std::size_t c = 0; c < columns.size(); ++c)
        source["columns"][columns[c]] = cells.text("cells", i, c);
      if (source["status"] == "ok") {
        records.add_results(source, rows, i, with_matrices);
        if (!decades.empty()) source["stability"] = stability_of(stability, i, decades);
      } else {
        source["message"] = rows.text("message", i);
        source["reason"] = reason_in(rows.text("message", i));
        if (source["status"] == "faint") source["snr"] = rows.at("snr", i);
      }
      sink(source);
    }
  }
}

}  // namespace emri
