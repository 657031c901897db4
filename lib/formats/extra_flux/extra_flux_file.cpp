#include "formats/extra_flux/extra_flux_file.hpp"

#include <fmt/core.h>

#include "config/number.hpp"
#include "config/text.hpp"
#include "formats/catalogue/heading.hpp"
#include "formats/text/curve.hpp"
#include "inspiral/shape_fit.hpp"

namespace emri {
namespace {

constexpr std::size_t most_shape_rows = 20000;
constexpr double most_misfit = 0.01;

class ShapeReader {
 public:
  ShapeReader(const std::string& text, const Settings& settings)
      : options_(settings.options()),
        path_(settings.text("extra_flux_file")),
        curves_(text, path_) {
    if (curves_.table().rows() > most_shape_rows)
      throw BadInput(fmt::format("{} has more than the limit of {} rows.", path_, most_shape_rows));
    choose_columns(headings());
  }

  [[nodiscard]] ExtraFluxFile read() const {
    const TabulatedShape shape = fit_shape(points());
    if (!(shape.misfit <= most_misfit)) {
      throw BadInput(
          fmt::format("{} is too coarse or too rough: a smooth function through its other rows "
                      "misses a typical "
                      "row by over {:g}%. Give more rows, or smooth them.",
                      path_, 100 * most_misfit));
    }
    return {shape,
            fmt::format("The extra flux is column {} of {}, against p in column {}{}. A smooth "
                        "function stands for it, with an estimated relative error of {:.0e}.\n",
                        g_ + 1, path_, p_ + 1,
                        e_ ? fmt::format(" and e in column {}", *e_ + 1) : "", shape.misfit)};
  }

 private:
  /// The option that a heading would set in a catalogue, or empty.
  [[nodiscard]] std::string meaning_of(const std::string& heading) const {
    const std::vector<std::string> words = heading_words(heading);
    const bool is_r = !words.empty() && words[0] == "r" && squeezed(heading) != "r0";
    const auto known = heading_of(
        is_r ? "p" + heading.substr(heading.find_first_of("rR") + 1) : lower_case(heading),
        options_);
    if (!known || known->function != Function::none) return "";
    const bool is_radius = known->quantity.role == Role::value || words[0] == "radius";
    return is_radius && scale_of(known->unit, Dimension::radius) ? std::string(known->quantity.key)
                                                                 : "";
  }

  /// A first row with a slip in it would otherwise pass for a part of the title.
  void refuse_if_row(const std::string& line) const {
    for (const auto& cells : curves_.headings_in(line)) {
      if (canonical_decimal(cells.back())) {
        throw BadInput(fmt::format("{}: {} stands below the headings, but is not all numbers.",
                                   path_, in_quotes(line)));
      }
    }
  }

  /// Those of the last line of the title that names p, or else of the line above the numbers.
  [[nodiscard]] std::vector<std::string> headings() const {
    const std::vector<Remark>& title = curves_.table().remarks;
    for (std::size_t back = 1; back <= std::min<std::size_t>(title.size(), 100); ++back) {
      for (const auto& cells : curves_.headings_in(title[title.size() - back].text)) {
        if (std::ranges::none_of(cells, [&](const auto& cell) { return meaning_of(cell) == "r0"; }))
          continue;
        for (const Remark& below : std::span(title).last(back - 1)) refuse_if_row(below.text);
        return cells;
      }
    }
    if (title.empty() || curves_.headings_in(title.back().text).empty()) return {};
    return curves_.headings_in(title.back().text)[0];
  }

  [[noreturn]] void refuse_columns(const std::string& cause) const {
    throw BadInput(
        fmt::format("{} {}. It needs the columns 'p g' or 'p e g', in that order or under those "
                    "headings, with p "
                    "in units of M.",
                    path_, cause));
  }

  void choose_columns(const std::vector<std::string>& names) {
    const std::size_t count = curves_.table().columns().size();
    const bool has_index = curves_.is_index(0) && (names.empty() || meaning_of(names[0]) != "r0");
    if (names.empty()) {
      p_ = has_index ? 1 : 0;
      if (count - p_ > 3) refuse_columns(fmt::format("has {} columns", count));
      if (count - p_ == 3) e_ = p_ + 1;
      g_ = count - 1;
      return;
    }
    std::map<std::string, std::vector<std::size_t>> columns;
    for (std::size_t c = has_index ? 1 : 0; c < count; ++c) {
      const std::string meaning = meaning_of(names[c]);
      columns[meaning == "r0" || meaning == "e0" ? meaning : "g"].push_back(c);
    }
    const auto is_logarithm = [](const std::string& word) {
      return word.starts_with("log") || word == "ln" || word == "lg" || word == "dex";
    };
    if (columns["r0"].size() != 1 || columns["e0"].size() > 1 || columns["g"].size() != 1 ||
        std::ranges::any_of(heading_words(names[columns["g"][0]]), is_logarithm))
      refuse_columns("has the headings " + in_quotes(joined(names, ", ")));
    p_ = columns["r0"][0];
    g_ = columns["g"][0];
    if (!columns["e0"].empty()) e_ = columns["e0"][0];
  }

  [[nodiscard]] std::vector<ShapePoint> points() const {
    std::map<std::pair<double, double>, double> values;
    std::map<double, int> on_line;
    for (std::size_t row = 0; row < curves_.table().rows(); ++row) {
      const double p = curves_.number(row, p_);
      const double e = e_ ? curves_.number(row, *e_) : 0;
      const double g = curves_.number(row, g_);
      if (!(p >= 1 && p <= 1e7)) curves_.refuse(row, "p must be from 1 to 1e7, in units of M.");
      if (!(e >= 0 && e < 1)) curves_.refuse(row, "e must be at least 0 and below 1.");
      if (!(abs(g) < 1e100)) curves_.refuse(row, "It has no finite value of g.");
      const auto [stored, is_new] = values.emplace(std::pair(e, p), g);
      if (stored->second != g) curves_.refuse(row, "An earlier line has another g at this point.");
      on_line[e] += is_new ? 1 : 0;
    }
    if (e_ && on_line.size() < 2) refuse_columns("has a column for e with only one value");
    for (const auto& [e, count] : on_line) {
      if (count < 2)
        refuse_columns(
            fmt::format("has a single p at e = {:g}, where each e needs a range of p", e));
    }
    std::vector<ShapePoint> points;
    points.reserve(values.size());
    for (const auto& [place, g] : values) points.push_back({place.first, place.second, g});
    if (std::ranges::all_of(points, [](const ShapePoint& point) { return point.g == 0; }))
      throw BadInput(path_ + " has g = 0 on every line.");
    return points;
  }

  const Options& options_;
  std::string path_;
  Curves curves_;
  std::size_t p_ = 0;
  std::optional<std::size_t> e_;
  std::size_t g_ = 0;
};

}  // namespace

ExtraFluxFile read_extra_flux_file(const std::string& text, const Settings& settings) {
  return ShapeReader(text, settings).read();
}

}  // namespace emri
