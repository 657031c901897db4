#include <fmt/core.h>

#include "config/text.hpp"
#include "report/fisher_csv.hpp"
#include "report/fisher_records.hpp"
#include "report/path_report.hpp"

namespace emri {
namespace {

constexpr std::size_t most_shown_in_full = 8;

/// A user's text without the characters that would steer a terminal.
std::string printable(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return text;
}

std::string name_of(const Json& source) {
  std::vector<std::string> parts;
  if (source.contains("label")) parts.push_back(source["label"]);
  const Json columns = source.value("columns", Json::object());
  for (const auto& [key, value] : columns.items())
    parts.push_back(key + "=" + value.get<std::string>());
  return printable(joined(parts, " "));
}

std::string uncertainties_of(const Json& source) {
  const Json tapered = source.value("/short_taper/sigma"_json_pointer, Json::object());
  std::string text = fmt::format("{:<17} {:>14} {:>14}{}\n", "parameter", "value", "uncertainty",
                                 tapered.empty() ? "" : "    short taper");
  for (const auto& [name, sigma] : source["sigma"].items()) {
    const Json value = name == "t_end" ? source["t_end"] : source["values"].value(name, Json());
    const double other = as_double(tapered.value(name, Json()));
    text += fmt::format("{:<17} {:>14} {:>14}{}\n", name,
                        value.is_null() ? "" : fmt::format("{:.8g}", as_double(value)),
                        shown(sigma, 7), other > 0 ? fmt::format(" {:>14.1e}", other) : "");
  }
  for (const char* name : {"sky_area", "orientation_area"}) {
    if (!source[name].is_null())
      text += fmt::format("{:<17} {:>14} {:>14} sr\n", name, "", shown(source[name], 7));
  }
  return text;
}

/// What goes with the table of uncertainties.
std::string remarks_on(const Json& source) {
  std::string text;
  if (source.contains("short_taper"))
    text +=
        "The taper hides the last orbits. The last column estimates the uncertainties with "
        "--end-taper short.\n";
  if (as_double(source["sigma"].value("chi", Json())) > 0.95)
    text +=
        "The uncertainty of chi reaches 1, the largest spin of a black hole: chi is not "
        "measured.\n";
  if (as_double(source["e0"]) == 0 && std::abs(as_double(source["x0"])) == 1)
    text +=
        "On a circular orbit, t_end is when r reaches r_end, which is held fixed as the parameters "
        "vary.\n";
  if (const Json frame = source.value("source_frame", Json());
      !frame.is_null() && !frame["sigma"]["ln_M"].is_null() && !frame["sigma"]["ln_mu"].is_null()) {
    text += fmt::format(
        "In the source's frame, at z = {:.4g}, the uncertainties of ln_M and ln_mu are {:.2e} and "
        "{:.2e}.\n",
        as_double(frame["redshift"]), as_double(frame["sigma"]["ln_M"]),
        as_double(frame["sigma"]["ln_mu"]));
  }
  return text;
}

std::string biases_of(const Json& source) {
  if (!source.contains("bias")) return "";
  std::string text = fmt::format("{:<17} {:>14} {:>14} {:>14} {:>14}\n", "best fit - truth", "bias",
                                 "in sigmas", "first order", "in sigmas");
  for (const auto& [name, best] : source["bias"].items()) {
    text += fmt::format("{:<17}", name);
    for (const Json& bias : {best, source["linear_bias"][name]}) {
      const double errors = as_double(bias) / as_double(source["sigma"][name]);
      text += std::isfinite(errors) ? fmt::format(" {:>14.4e} {:>14.3g}", as_double(bias), errors)
                                    : fmt::format(" {:>14} {:>14}", "-", "-");
    }
    text += "\n";
  }
  return text +
         fmt::format("The best fit {}leaves an SNR of {:.4g}.\n\n",
                     source.value("fit_converged", true) ? "" : "found has NOT converged. It ",
                     as_double(source["residual_snr"]));
}

/// The largest bias in units of its error, and the SNR that is left.
std::string bias_in_brief(const Json& source) {
  if (!source.contains("bias")) return fmt::format(" {:>9} {:>9}", "-", "-");
  double worst = 0;
  for (const auto& [name, bias] : source["bias"].items())
    worst = std::fmax(worst, std::abs(as_double(bias)) / as_double(source["sigma"][name]));
  return fmt::format(" {:>9.3g} {:>9.3g}", worst, as_double(source["residual_snr"]));
}

std::string correlations_of(const Json& source) {
  std::string text = "correlations\n";
  const Json& names = source["parameters"];
  for (std::size_t i = 1; i <= names.size(); ++i) {
    text += fmt::format("{:<8}", i < names.size() ? names[i].get<std::string>() : "");
    for (std::size_t j = 0; j < std::min(i, names.size() - 1); ++j) {
      const Json entry = i < names.size() ? source["correlation"][i][j] : names[j];
      text += entry.is_number()
                  ? fmt::format(" {:>8.4f}", as_double(entry))
                  : fmt::format(" {:>8}", entry.is_null() ? "-" : entry.get<std::string>());
    }
    text += "\n";
  }
  return names.size() > 1 ? text + "\n" : "";
}

std::string budget_of(const Json& source) {
  const Json& budget = source["budget"];
  std::vector<std::string> parts;
  for (const auto& [name, part] : budget["estimated"].items()) {
    if (as_double(part) > 0) parts.push_back(name + " " + shown_error(as_double(part), 1));
  }
  return fmt::format(
      "About {} digit{} of each uncertainty can be trusted (rho = {}). Relative errors, before "
      "rounding for print:\n"
      "  proven:    inner products and inversion {}\n  estimated: {}\n",
      dumped(budget["trusted_digits"]), budget["trusted_digits"] == 1 ? "" : "s",
      shown(source["conditioning"], 2), shown_error(as_double(budget["proven"]["inversion"]), 1),
      joined(parts, ", "));
}

std::string stability_of(const Json& stability) {
  std::string text = fmt::format("\n{:<13} {:>16} {:>20}\n", "steps times", "change of Fisher",
                                 "change of covariance");
  for (std::size_t k = 0; k < stability["decades"].size(); ++k) {
    text += fmt::format("1e{:<11} {:>16} {:>20}\n", as_double(stability["decades"][k]),
                        shown(stability["fisher_change"][k], 2),
                        shown(stability["covariance_change"][k], 2));
  }
  return text + fmt::format(
                    "The plateau runs from 1e{} to 1e{} times the steps. delta_stability {}; "
                    "condition number {} raw, {} scaled.\n",
                    as_double(stability["plateau"][0]), as_double(stability["plateau"][1]),
                    shown(stability["delta_stability"], 2), shown(stability["condition_raw"], 2),
                    shown(stability["condition_scaled"], 2));
}

std::string comparison_of(const Json& published) {
  std::string text = fmt::format("  {:<18} {:>10} {:>10}\n", "", "here", "published");
  for (const auto& [name, entry] : published.items()) {
    const std::string verdict = entry["verdict"];
    text += fmt::format("  {:<18} {:>10.4g} {:>10g}{}\n", name, as_double(entry["value"]),
                        as_double(entry["published"]), verdict == "agrees" ? "" : "  " + verdict);
  }
  return text;
}

std::string in_full(const Json& source) {
  std::string text = fmt::format(
      "SNR {} at {:.6g} Gpc{}; method {}; masses in the detector's frame.\n\n",
      shown(source["snr"], 7), as_double(source["distance"]),
      source["scaled_to_snr"].is_null()
          ? ""
          : fmt::format(", uncertainties scaled to SNR {:g}", as_double(source["scaled_to_snr"])),
      source["method"].get<std::string>());
  text.insert(text.size() - 1, path_in_words(source) + resonances_in_words(source));
  text += uncertainties_of(source) + "\n" + remarks_on(source) + "\n" + biases_of(source) +
          correlations_of(source) + budget_of(source);
  for (const Json& warning : source["warnings"])
    text += "Warning: " + warning.get<std::string>() + "\n";
  return text;
}

std::string in_brief(const Json& source, bool with_bias) {
  std::string text = fmt::format("{:>9}", shown(Json(as_double(source["snr"])), 4));
  for (const Json& value :
       {source["sigma"].value("ln_M", Json()), source["sigma"].value("ln_mu", Json()),
        source["sigma"].value("a", Json()), source["sigma"].value("chi", Json()),
        source["sigma"].value("ln_D", Json()), source["sky_area"]}) {
    text += fmt::format(" {:>9}", value.is_null() ? "-" : shown(Json(as_double(value)), 3));
  }
  if (with_bias) text += bias_in_brief(source);
  return text + fmt::format(" {:>6} {:<10} {:>8}", dumped(source["budget"]["trusted_digits"]),
                            source["method"].get<std::string>(), source["warnings"].size());
}

/// The counts of a population's outcomes, and of its warnings.
class Tally {
 public:
  void add(const Json& source) {
    const std::string status = source["status"];
    const std::string reason = source.value("reason", status);
    ++outcomes_[reason == status ? status : status + " (" + reason + ")"];
    for (const std::string warning : source.value("warnings", Json::array())) {
      // Two warnings are of one kind if their first words are.
      std::string kind = warning.substr(0, 20);
      std::erase_if(kind, [](char c) { return c < 'A'; });
      ++warnings_.try_emplace(kind, 0, warning).first->second.first;
    }
  }

  [[nodiscard]] std::string text() const {
    std::vector<std::string> parts;
    for (const auto& [outcome, count] : outcomes_)
      parts.push_back(fmt::format("{} {}", count, outcome));
    std::string text = "# " + joined(parts, ", ") + ".\n";
    for (const auto& [kind, first] : warnings_)
      text += fmt::format("# {} with a warning like: {}\n", first.first, first.second);
    return text;
  }

 private:
  std::map<std::string, int> outcomes_;
  std::map<std::string, std::pair<int, std::string>> warnings_;
};

void write_table(const Hdf5File& file, const Sink& sink) {
  const std::size_t total = file.shape("sources/status")[0];
  const bool brief = total > most_shown_in_full &&
                     file.texts("sources/published", 0, 1)[0].empty() && !file.has("stability");
  const bool with_bias = file.has("sources/bias");
  if (brief) {
    sink(
        fmt::format("# Uncertainties in the detector's frame; --csv and --json give them all, with "
                    "their warnings.\n"
                    "#{:>6} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9}{} {:>6} {:<10} {}\n",
                    "source", "snr", "ln_M", "ln_mu", "a", "chi", "ln_D", "sky_area",
                    with_bias ? " bias/sigma residual" : "", "digits", "method", "warnings"));
  }
  std::size_t number = 0;
  Tally tally;
  std::map<std::string, int> verdicts;
  for_each_source(file, !brief, [&](const Json& source) {
    ++number;
    tally.add(source);
    const bool ok = source["status"] == "ok";
    const std::string failure =
        ok ? "" : source["status"].get<std::string>() + ": " + printable(source["message"]);
    if (brief)
      return sink(fmt::format("{:>7} {} {}\n", number, ok ? in_brief(source, with_bias) : failure,
                              name_of(source)));
    if (total > 1 || !name_of(source).empty())
      sink(fmt::format("{}== Source {}  {}\n", number > 1 ? "\n" : "", number, name_of(source)));
    if (!ok) return sink(total > 1 || source["status"] == "faint" ? failure + "\n" : "");
    sink(source.contains("published") ? comparison_of(source["published"]) : in_full(source));
    if (source.contains("stability")) sink(stability_of(source["stability"]));
    for (const Json& entry : source.value("published", Json::object()))
      ++verdicts[entry["verdict"]];
  });
  if (brief) sink(tally.text());
  if (verdicts.empty()) return;
  sink(fmt::format(
      "\n{} published values agree, {} are known differences, and {} differ otherwise.\n",
      verdicts["agrees"], verdicts["known difference"], verdicts["DIFFERS"]));
}

}  // namespace

void write_fisher_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink) {
  if (style.form == ReportStyle::Form::csv) return write_fisher_csv(file, sink);
  if (style.form == ReportStyle::Form::table) return write_table(file, sink);
  const Json head{{"frame", "detector"}, {"failed", failures_in(file).failed}};
  write_document(sink, with_input_warnings(head, file), "sources",
                 [&](const RecordSink& record) { for_each_source(file, true, record); });
}

}  // namespace emri
