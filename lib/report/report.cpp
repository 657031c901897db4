#include "report/report.hpp"

#include "report/path_report.hpp"

#include <fmt/core.h>

#include "report/json.hpp"

namespace emri {
namespace {

Json resonances_in(const Hdf5File& file) {
  Json crossed = Json::array();
  if (!file.has("resonances")) return crossed;
  const std::size_t count = file.shape("resonances/t").at(0);
  Rows rows(file, "resonances", 0, count);
  for (std::size_t i = 0; i < count; ++i)
    crossed.push_back(
        {{"n", rows.integer("n", i)}, {"k", rows.integer("k", i)}, {"t", rows.at("t", i)}});
  return crossed;
}

void write_waveform_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink) {
  struct Line {
    const char* key;
    const char* meaning;
  };
  constexpr std::array<Line, 12> lines{
      {{"snr", "signal-to-noise ratio"},
       {"cycles", "orbits; the main harmonic has twice as many"},
       {"dephasing", "rad of orbital phase due to chi, from the same r0"},
       {"dephasing_time", "s, when that dephasing is reached"},
       {"r0", "M, the initial radius"},
       {"r_end", "M, where the transition to plunge begins"},
       {"t_end", "s, when r reaches r_end"},
       {"primary_mass", "solar masses, in the detector's frame"},
       {"secondary_mass", "solar masses, in the detector's frame"},
       {"distance", "Gpc"},
       {"dt", "s between samples"},
       {"phase_error", "rad, estimated from the flux table and its cut in l"}}};
  constexpr std::array<Line, 2> eccentric_lines{
      {{"e0", "the initial eccentricity; radii are semi-latus recta"},
       {"final_eccentricity", "when the observation ends"}}};
  constexpr std::array<Line, 2> inclined_lines{
      {{"x0", "the initial cosine of the inclination"}, {"final_x", "when the observation ends"}}};
  constexpr std::array<Line, 2> voice_lines{
      {{"voices", "harmonics (m, k, n) in the signal"},
       {"left_out", "estimated share of the others, in squared SNR or in power"}}};
  Rows rows(file, "summary", 0, 1);
  Json source{{"status", "ok"}};
  for (const Line& line : lines) source[line.key] = rows.at(line.key, 0);
  source["samples"] = rows.integer("samples", 0);
  if (file.has("summary/voices")) {
    for (const Line& line : eccentric_lines) source[line.key] = rows.at(line.key, 0);
    source["voices"] = rows.integer("voices", 0);
    source["left_out"] = rows.at("left_out", 0);
  }
  for (const Line& line : inclined_lines)
    source[line.key] = file.has("summary/x0") ? rows.at(line.key, 0) : Json(1.0);
  source["resonances"] = resonances_in(file);
  const bool has_warnings = file.has("summary/warnings");
  source["late_start"] = has_warnings ? rows.at("late_start", 0) : Json(0.0);
  source["warnings"] = split(has_warnings ? rows.text("warnings", 0) : "", '\n');
  if (style.form == ReportStyle::Form::json) {
    return write_document(sink, with_input_warnings({{"frame", "detector"}}, file), "sources",
                          [&](const RecordSink& record) { record(source); });
  }
  const auto print = [&](const Line& line) {
    const Json& value = source[line.key];
    std::string text = value.is_number_integer() ? dumped(value) : shown(value, 10);
    if (std::string_view(line.key) == "phase_error") text = shown_error(as_double(value), 2);
    sink(fmt::format("{:<18} {:>17}  {}\n", line.key, text, line.meaning));
  };
  std::ranges::for_each(lines, print);
  const bool is_eccentric = as_double(source.value("e0", Json())) > 0;
  const bool is_inclined = std::abs(as_double(source["x0"])) < 1;
  if (is_eccentric) std::ranges::for_each(eccentric_lines, print);
  if (is_inclined) std::ranges::for_each(inclined_lines, print);
  if (is_eccentric || is_inclined) std::ranges::for_each(voice_lines, print);
  sink(resonances_in_words(source));
  for (const Json& warning : source["warnings"])
    sink("Warning: " + warning.get<std::string>() + "\n");
  if (!file.has("t")) sink("\nThe time series are stored only with --output FILE.h5.\n");
}

}  // namespace

void write_report(const Hdf5File& file, const ReportStyle& style, const Sink& sink) {
  const std::string format = file.attribute("/", "format");
  if (format == "flux") return write_flux_report(file, style, sink);
  if (format == "fisher") return write_fisher_report(file, style, sink);
  write_waveform_report(file, style, sink);
}

Failures failures_in(const Hdf5File& file) {
  Failures failures;
  if (!file.has("sources/status")) return failures;
  constexpr std::size_t block = 8192;
  for (const std::size_t total = file.shape("sources/status")[0]; failures.total < total;) {
    for (const std::string& status : file.texts("sources/status", failures.total, block)) {
      if (status != "ok" && status != "faint" && failures.failed++ == 0)
        failures.first_message = file.texts("sources/message", failures.total, 1).at(0);
      if (status == "bad_input") ++failures.bad_input;
      ++failures.total;
    }
  }
  return failures;
}

}  // namespace emri
