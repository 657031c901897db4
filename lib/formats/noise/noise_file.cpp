#include "formats/noise/noise_file.hpp"

#include <fmt/core.h>

#include "config/number.hpp"
#include "config/text.hpp"
#include "formats/noise/noise_comparison.hpp"
#include "formats/noise/noise_header.hpp"

namespace emri {
namespace {

/// A PSD this many times LISA's, or this many times less, is no variant of its design.
constexpr double most_ratio_to_lisa = 100;

/// A curve whose ratio to LISA's rises as this power of f may lack the response, as TDI noise does.
constexpr double least_tdi_slope = 1.5;
/// Two curves within this share of each other are the same.
constexpr double same_noise_level = 0.03;

/// One channel's noise over the curve, for each value of --noise-averaged.
std::array<std::pair<std::string_view, double>, 3> channel_shares() {
  return {{{"yes", channel_share(1.0)}, {"one-channel", channel_share(1.0) / 2}, {"no", 1}}};
}

constexpr std::string_view tdi_advice =
    "A noise file must be a sensitivity, which holds the response. For TDI, give --response tdi "
    "and no file: that has the noise of A, E and T built in.";

class NoiseReader {
 public:
  NoiseReader(const std::string& text, const Settings& settings)
      : settings_(settings),
        path_(settings.text("noise")),
        curves_(text, path_),
        header_(noise_header(curves_)),
        kind_(settings.text("noise_kind")) {
    const auto named = std::ranges::find_if(header_.headings, names_frequency);
    frequency_ =
        named != header_.headings.end() ? named - header_.headings.begin() : curves_.is_index(0);
    value_ = settings.given("noise_column") ? chosen_column() : implied_column();
    settle_kind();
    settle_unit();
    for (const std::string& text : unit_statements()) {
      if (factor_ == 1) factor_ = noise_factor_in(text);
    }
  }

  [[nodiscard]] NoiseFile read() const {
    NoiseFile file{curve(), ""};
    if (is_tdi_noise(file.curve))
      throw BadInput(
          fmt::format("{} has the shape of a TDI channel's noise. {}", path_, tdi_advice));
    const double lowest = exp(*std::ranges::min_element(file.curve.log_noise));
    if (!(lowest > 1e-56 && lowest < 1e-26)) {
      throw BadInput(fmt::format(
          "Read with --noise-kind {}, {} has a least power spectral density of {:.1e}/Hz, where "
          "LISA's is near 1e-40. Check the kind. If the values are scaled, put the factor into "
          "their heading, as in 'ASD [1e-19/sqrt(Hz)]'.",
          kind_, path_, lowest));
    }
    file.notes = fmt::format(
        "The noise is the {} in column {} of {}{}, against frequencies in {}.\n", kind_, value_ + 1,
        path_, factor_ == 1 ? "" : fmt::format(", in units of {:g}", factor_),
        unit_.empty() ? "Hz" : unit_);
    if (hertz_per_unit_ != 1)
      file.fingerprint = fmt::format("# noise frequencies = {} Hz\n", hertz_per_unit_);
    if (factor_ != 1) file.fingerprint += fmt::format("# noise unit = {}\n", factor_);
    for (const std::string& warning : {level_warning(file.curve), heading_warning()}) {
      if (!warning.empty()) file.notes += fmt::format("Warning: {}\n", warning);
    }
    return file;
  }

 private:
  /// The curve's heading, and prose on scaling if that can be about no other curve.
  [[nodiscard]] std::vector<std::string> unit_statements() const {
    std::vector<std::string> texts{header_.headings[value_]};
    if (value_columns().size() == 1)
      std::ranges::copy_if(header_.prose, std::back_inserter(texts), speaks_of_scaling);
    return texts;
  }

  [[nodiscard]] double share() const {
    for (const auto& [name, share] : channel_shares()) {
      if (name == settings_.text("noise_averaged")) return share;
    }
    throw std::logic_error("--noise-averaged has a value with no share.");
  }

  [[nodiscard]] std::string level_warning(const NoiseCurve& curve) const {
    const RatiosToLisa ratios = ratios_to_lisa(curve);
    const bool is_far = abs(log(ratios.median)) > log(most_ratio_to_lisa);
    if (is_far && unit_.empty() &&
        abs(log(ratios_to_lisa(curve, 1e-3).median)) <= log(most_ratio_to_lisa) / 2) {
      throw BadInput(fmt::format(
          "{} is like LISA's curve only if its frequencies are in mHz. Say which unit it has, in a "
          "first line such as '# f [mHz]' or '# f [Hz]'.",
          path_));
    }
    if (const std::optional<KnownMultiple> known = known_multiple(curve))
      return multiple_warning(*known);
    if (!is_far && ratios.least >= 1 / most_ratio_to_lisa) return "";
    const std::string ratio =
        ratios.median > most_ratio_to_lisa
            ? fmt::format("{:.0e} times LISA's", ratios.median)
            : fmt::format("{:.0e} times LISA's at {:.2g} Hz", ratios.least, ratios.hertz_of_least);
    return fmt::format(
        "read with --noise-kind {}, the power spectral density of {} is {}. Check its kind and its "
        "units.{}",
        kind_, path_, ratio,
        ratios.slope < least_tdi_slope ? "" : fmt::format(" It may be TDI noise. {}", tdi_advice));
  }

  [[nodiscard]] std::string multiple_warning(const KnownMultiple& known) const {
    if (abs(known.factor - 1) <= same_noise_level) return "";
    std::string advice = "Check its convention and its unit.";
    for (const auto& [name, other] : channel_shares()) {
      if (abs(known.factor * other / share() - 1) <= same_noise_level)
        advice = fmt::format("With --noise-averaged {} it is that curve.", name);
    }
    return fmt::format(
        "read with --noise-averaged {}, {} has {:.3g} times the power of --noise {}. {}",
        settings_.text("noise_averaged"), path_, known.factor, known.name, advice);
  }

  [[nodiscard]] std::string heading_warning() const {
    const std::string& heading = header_.headings[value_];
    for (const std::string& text : unit_statements()) {
      if (factor_ != 1 || !has_arithmetic(text)) continue;
      return fmt::format(
          "the number in {} in the header of {} is not applied. A factor of the unit goes into "
          "brackets, as in 'ASD [0.5/sqrt(Hz)]'.",
          in_quotes(text), path_);
    }
    if (!names_tdi_noise(heading)) return "";
    return fmt::format("the heading {} of {} speaks of TDI. {}", in_quotes(heading), path_,
                       tdi_advice);
  }

  [[nodiscard]] std::vector<std::size_t> value_columns() const {
    std::vector<std::size_t> columns;
    for (std::size_t c = 0; c < header_.headings.size(); ++c) {
      // pandas gives its index no heading.
      const bool is_unnamed = c == 0 && header_.headings.size() > 2 &&
                              header_.headings[0].empty() && !header_.headings[1].empty();
      if (c != frequency_ && !is_unnamed && !curves_.is_index(c)) columns.push_back(c);
    }
    return columns;
  }

  [[noreturn]] void refuse_choice(const std::string& cause) const {
    std::vector<std::string> choices;
    for (const std::size_t c : value_columns())
      choices.push_back(header_.headings[c].empty()
                            ? std::to_string(c + 1)
                            : fmt::format("{} ({})", c + 1, in_quotes(header_.headings[c])));
    throw BadInput(
        fmt::format("{} Choose one with --noise-column: {}.", cause, joined(choices, ", ")));
  }

  [[nodiscard]] std::size_t chosen_column() const {
    const std::string& choice = settings_.text("noise_column");
    std::vector<std::size_t> matches;
    for (const std::size_t c : value_columns()) {
      const std::string& heading = header_.headings[c];
      if (choice == std::to_string(c + 1) || choice == heading) return c;
      if (key_form(choice) == key_form(heading.substr(0, heading.find_first_of("[("))))
        matches.push_back(c);
    }
    if (matches.size() != 1)
      refuse_choice(fmt::format("{} is not one of the curves in {}.", in_quotes(choice), path_));
    return matches[0];
  }

  /// The only curve, or the only one that can be of the kind asked for.
  [[nodiscard]] std::size_t implied_column() const {
    std::vector<std::size_t> columns = value_columns();
    if (columns.empty()) throw BadInput(path_ + " has no column of values beside its frequencies.");
    if (columns.size() == 1) return columns[0];
    std::erase_if(columns, [&](std::size_t c) {
      const std::set<std::string> kinds = noise_kinds_in(header_.headings[c]);
      return !kinds.empty() && !kinds.contains(kind_);
    });
    if (columns.size() != 1 || noise_kinds_in(header_.headings[columns[0]]).empty())
      refuse_choice(fmt::format("{} has several curves.", path_));
    return columns[0];
  }

  /// The column's heading decides. Other prose may tell how the curve was derived, so it counts
  /// only between asd and strain: the values themselves tell a psd from those.
  void settle_kind() {
    std::string quoted = header_.headings[value_];
    std::set<std::string> kinds = noise_kinds_in(quoted);
    const bool has_heading = !kinds.empty();
    for (const std::string& line :
         has_heading || value_columns().size() > 1 ? std::vector<std::string>() : header_.prose) {
      std::set<std::string> more = noise_kinds_in(line);
      if (!kind_.empty() && (kind_ == "psd" || !more.contains(kind_))) {
        std::erase_if(more, [&](const std::string& kind) {
          return kind_ == "psd" || kind == "psd" || kind == "omega";
        });
      }
      if (!more.empty()) quoted = line;
      kinds.merge(more);
    }
    if (has_heading && (kinds == std::set<std::string>{"omega"} || is_per_other_unit(quoted))) {
      throw BadInput(fmt::format("{} holds {}. Convert it to a spectral density of strain per Hz.",
                                 path_, in_quotes(quoted)));
    }
    kinds.erase("omega");
    if (kind_.empty() && kinds.size() == 1) kind_ = *kinds.begin();
    if (kind_.empty() || !settings_.given("noise_averaged")) {
      throw BadInput(
          fmt::format("Say what {} holds, with --noise-kind psd|asd|strain and "
                      "--noise-averaged yes|one-channel|no. Neither is guessed.",
                      path_));
    }
    if (!kinds.empty() && !kinds.contains(kind_)) {
      throw BadInput(fmt::format(
          "The header of {} says {}, which contradicts --noise-kind {}. Give --noise-kind {}, or "
          "correct the header.",
          path_, in_quotes(quoted), kind_, *kinds.begin()));
    }
  }

  void settle_unit() {
    const std::string& heading = header_.headings[frequency_];
    std::set<std::string> units = frequency_units_in(heading);
    const std::size_t open = heading.find_first_of("[(/");
    const std::string marked =
        open == heading.npos ? "" : heading.substr(open + (heading[open] == '/'));
    if (units.empty() && !is_no_unit(marked) &&
        (marked[0] == '[' || scale_of(marked, Dimension::frequency)))
      units.insert(marked);
    for (const std::string& line : units.empty() ? header_.prose : std::vector<std::string>())
      units.merge(frequency_units_in(line));
    if (units.empty()) return;
    unit_ = *units.begin();
    const std::optional<Scale> scale = scale_of(unit_, Dimension::frequency);
    if (units.size() > 1 || !scale) {
      throw BadInput(
          fmt::format("The header of {} gives its frequencies in {}. Give them in one of {}, under "
                      "a heading such as 'f [Hz]'.",
                      path_, in_quotes(joined({units.begin(), units.end()}, " and ")),
                      units_in_words(Dimension::frequency)));
    }
    hertz_per_unit_ =
        number_value(scale->multiple) * number_value(std::string(scale->unit.numerator));
  }

  /// The rows that have a point, with the frequency rising. A grid may begin at f = 0, and a curve
  /// may have no value at its ends.
  [[nodiscard]] std::vector<std::array<double, 2>> points() const {
    std::vector<std::array<double, 2>> points;
    std::optional<std::size_t> gap;
    const std::array columns{frequency_, value_};
    const std::array logarithmic{names_log10(header_.headings[frequency_]),
                                 names_log10(header_.headings[value_])};
    for (std::size_t row = 0; row < curves_.table().rows(); ++row) {
      std::array<double, 2> point{};
      for (const int i : {0, 1}) {
        point[i] = curves_.number(row, columns[i]);
        if (logarithmic[i]) point[i] = std::pow(10, point[i]);
      }
      if (point[0] == 0) continue;
      if (point[0] > 0 && (std::isnan(point[1]) || point[1] == 0)) {
        if (!points.empty() && !gap) gap = row;
        continue;
      }
      if (gap) curves_.refuse(*gap, "It has no value, in the middle of the curve.");
      for (const int i : {0, 1}) {
        if (!(point[i] > 0 && point[i] < infinity))
          curves_.refuse(
              row, in_quotes(curves_.table().cell(row, columns[i])) + " is not a positive number.");
      }
      points.push_back(point);
      if (points.size() > 1 &&
          !((point[0] - points.end()[-2][0]) * (points[1][0] - points[0][0]) > 0))
        curves_.refuse(row, "The frequency must keep rising, or keep falling.");
    }
    if (points.size() < 2) throw BadInput(path_ + " needs at least two lines of two numbers each.");
    std::ranges::sort(points);
    return points;
  }

  [[nodiscard]] NoiseCurve curve() const {
    NoiseCurve curve;
    for (const auto& [frequency, value] : points()) {
      const double hertz = hertz_per_unit_ * frequency;
      if (hertz < 1e-12 || hertz > 1e6) {
        throw BadInput(
            fmt::format("{} has {:g} in its column {}, which must be the frequency in Hz.", path_,
                        frequency, frequency_ + 1));
      }
      // Characteristic strain is √(f S).
      const double log_psd =
          (kind_ == "psd" ? 1 : 2) * log(factor_ * value) - (kind_ == "strain" ? log(hertz) : 0);
      curve.log_hertz.push_back(log(hertz));
      curve.log_noise.push_back(log_psd + log(share()));
    }
    return curve;
  }

  const Settings& settings_;
  std::string path_;
  Curves curves_;
  NoiseHeader header_;
  std::string kind_;
  std::size_t frequency_ = 0;
  std::size_t value_ = 1;
  std::string unit_;  // of the frequency, if the file states one
  double hertz_per_unit_ = 1;
  double factor_ = 1;  // in the unit of the values
};

}  // namespace

NoiseFile read_noise_file(const std::string& text, const Settings& settings) {
  return NoiseReader(text, settings).read();
}

}  // namespace emri
