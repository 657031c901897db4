// From the cells of one row to options. docs/few.md derives the conversions of spin, angles and
// phase. They are done with digits to spare, so that they cost none of the working precision.
#include <fmt/core.h>

#include "formats/catalogue/catalogue.hpp"
#include "formats/catalogue/few_conventions.hpp"
#include "formats/catalogue/sky_frame.hpp"
#include "formats/numbers.hpp"
#include "formats/text/lines.hpp"
#include "orbit/shape.hpp"

namespace emri {
namespace {

constexpr int spare_digits = 10;
/// Wide enough for a mass in single precision.
constexpr double most_disagreement = 1e-6;
constexpr double rounding_of_pole = 1e-5;

template <auto Inverse>
BigFloat arc(const BigFloat& x) {
  return BigFloat::compute(x.bits(), [&](mpfr_ptr z) { return Inverse(z, x.get(), MPFR_RNDN); });
}

class RowReader {
 public:
  RowReader(const ColumnPlan& plan, const std::vector<std::string>& cells, Settings common)
      : plan_(plan),
        cells_(cells),
        settings_(std::move(common)),
        digits_(std::max(min_digits, digits_of(settings_) * 4 / 3) + spare_digits),
        unit_(1.0, bits_for(digits_ + spare_digits)) {}

  SourceRow read() {
    for (const ImpliedOption& option : implied_options(plan_, settings_))
      settings_.set(option.key, option.value);
    Settings row(settings_.options());
    for (const ColumnUse& use : plan_) {
      if (use.sets_option() && !use.repeats && is_given(use)) set_from(use, row);
    }
    row.check_rivals();
    settings_.override_with(row);
    for (const ColumnUse& use : plan_) {
      if (use.repeats) check_agreement(use);
      if (use.has_role(Role::lacking) && has_value(use) && canonical_decimal(cell(use)) != "0")
        refuse_lacking(use);
    }
    apply_frames();
    apply_ratio();
    apply_mass_over_distance();
    apply_plunge_time();
    apply_sky_frame();
    apply_inclination();
    apply_secondary_tilt();
    return {std::move(settings_), is_tilted_, std::move(caveats_)};
  }

 private:
  [[nodiscard]] const std::string& cell(const ColumnUse& use) const {
    return cells_[&use - plan_.data()];
  }
  [[nodiscard]] bool has_value(const ColumnUse& use) const { return !is_left_out(cell(use)); }
  [[nodiscard]] BigFloat option(const std::string& key) const {
    return parsed(settings_.text(key), unit_);
  }
  void set(const std::string& key, const BigFloat& value) {
    settings_.set(key, to_decimal(value, digits_));
  }

  /// A cell may leave out what is optional. It does not stand for a default mass or angle.
  [[nodiscard]] bool is_given(const ColumnUse& use) const {
    const Option& option = find_option(settings_.options(), use.key());
    const bool is_word =
        option.kind == Kind::text || std::ranges::count(option.names, key_form(cell(use))) > 0;
    if (is_word ? !cell(use).empty() : has_value(use)) return true;
    if (option.fallback.empty() && (option.key != "distance" || has_redshift())) return false;
    throw BadInput(fmt::format("The cell for {} is empty or masked, in the column {}{}.",
                               option.key, in_quotes(use.name),
                               cell(use).empty() ? "" : ": " + in_quotes(cell(use))));
  }

  [[nodiscard]] bool has_redshift() const {
    const ColumnUse* column = setter_of(plan_, "redshift");
    return settings_.given("redshift") || (column != nullptr && has_value(*column));
  }

  [[nodiscard]] BigFloat number_in(const ColumnUse& use) const {
    if (const auto angle = sexagesimal(cell(use)); angle && use.has_role(Role::celestial))
      return *angle * unit_;
    const auto number = canonical_number(cell(use));
    if (!number)
      throw BadInput(fmt::format("{} in the column {} is not a number.", in_quotes(cell(use)),
                                 in_quotes(use.name)));
    return parsed(*number, unit_);
  }

  [[nodiscard]] BigFloat in_our_unit(const BigFloat& x, const Scale& scale) const {
    return x * parsed(scale.multiple, unit_) * parsed(std::string(scale.unit.numerator), unit_) /
           parsed(std::string(scale.unit.denominator), unit_) *
           (scale.unit.pi_power == 1 ? pi_like(unit_) : unit_);
  }

  /// In the option's own unit and, for a prograde orbit, its convention.
  [[nodiscard]] BigFloat value_of(const ColumnUse& use) const {
    const Function function = use.heading.value().function;
    const BigFloat pi = pi_like(unit_);
    BigFloat x = number_in(use);
    if (function == Function::cos || function == Function::sin) {
      if (!use.is_tilt() &&
          !(use.key().starts_with("theta") && use.is_latitude() == (function == Function::sin)))
        refuse_function(use);
      x = function == Function::cos ? arc<mpfr_acos>(x) : arc<mpfr_asin>(x);
    } else {
      if (function != Function::none) x = exp(function == Function::ln ? x : x * log(10 * unit_));
      x = in_our_unit(x, use.scale);
    }
    if (!std::isfinite(to_double(x)))
      throw BadInput(fmt::format("{} in the column {} is out of range.", in_quotes(cell(use)),
                                 in_quotes(use.name)));
    if (use.is_latitude() && abs(x) > pi / 2 + rounding_of_pole) {
      throw BadInput(fmt::format(
          "{} in the column {} is no latitude: in {}, it lies beyond the pole. Check its unit.",
          in_quotes(cell(use)), in_quotes(use.name), unit_in_words(use)));
    }
    if (use.is_latitude()) return colatitude(pi / 2 - x);
    return use.has_role(Role::few_phase) ? phi0_from_few(x) : x;
  }

  /// A pole that was rounded up, as in 3.1416, is still the pole.
  [[nodiscard]] BigFloat colatitude(const BigFloat& theta) const {
    return theta < 0 && theta > -rounding_of_pole ? like(unit_, 0) : theta;
  }

  void set_from(const ColumnUse& use, Settings& row) const {
    std::string text = use.is_verbatim() ? cell(use) : to_decimal(value_of(use), digits_);
    const Kind kind = find_option(row.options(), use.key()).kind;
    if (const std::optional<bool> truth = truth_value(text); truth && kind == Kind::flag)
      text = *truth ? "true" : "false";
    if (kind == Kind::choice) text = canonical_decimal(text).value_or(text);
    row.set(use.key(), text);
  }

  void check_agreement(const ColumnUse& use) const {
    const ColumnUse& first = *setter_of(plan_, use.key());
    if (!has_value(use) && !has_value(first)) return;
    if (has_value(use) && has_value(first) &&
        abs(value_of(use) - value_of(first)) <= most_disagreement * abs(value_of(first)))
      return;
    throw BadInput(fmt::format(
        "The columns {} and {} both give {}, and disagree. Name the other one with --carry.",
        in_quotes(first.name), in_quotes(use.name), use.key()));
  }

  [[noreturn]] static void refuse_function(const ColumnUse& use) {
    throw BadInput(fmt::format("The column {} does not fix its angle. Give the angle itself.",
                               in_quotes(use.name)));
  }

  [[noreturn]] void refuse_lacking(const ColumnUse& use) const {
    throw BadInput(fmt::format(
        "{0} is {1}, but only 0 can be read there. Give the orbit's tilt as x0, I0 or iota and the "
        "secondary's as tilt2, as in {2}. If it is something that the model lacks, --carry {0} "
        "leaves it out.",
        in_quotes(use.name), in_quotes(cell(use)), column_flag(use.name, "I0")));
  }

  /// With a redshift, the options' masses are in the source's frame.
  void apply_frames() {
    for (const char* key : {"primary_mass", "secondary_mass"}) {
      const ColumnUse* use = setter_of(plan_, key);
      const Frame frame = use == nullptr ? Frame::unstated : use->heading.value().frame;
      if (frame == Frame::source && !settings_.given("redshift"))
        throw BadInput(fmt::format("{} is in the source's frame, which needs a redshift.",
                                   in_quotes(use->name)));
      if (frame == Frame::detector && settings_.number("redshift") > 0)
        set(key, option(key) / (1 + option("redshift")));
    }
  }

  void apply_ratio() {
    const ColumnUse* use = setter_of(plan_, "secondary_mass");
    if (use == nullptr || !use->has_role(Role::ratio)) return;
    const BigFloat q = value_of(*use);
    set("secondary_mass", q > 1 ? option("primary_mass") / q : option("primary_mass") * q);
  }

  void apply_mass_over_distance() {
    const ColumnUse* use = setter_of(plan_, "distance");
    if (use == nullptr || !use->has_role(Role::mass_over_distance) || !has_value(*use)) return;
    if (!settings_.given("secondary_mass"))
      throw BadInput(fmt::format("The column {} gives the distance only with a secondary_mass.",
                                 in_quotes(use->name)));
    if (!(value_of(*use) > 0))
      throw BadInput(fmt::format("{} in the column {} is not positive.", in_quotes(cell(*use)),
                                 in_quotes(use->name)));
    const BigFloat mass =
        option("secondary_mass") * (settings_.given("redshift") ? 1 + option("redshift") : unit_);
    const BigFloat seconds = mass / in_our_unit(unit_, scale_of("s", Dimension::mass).value());
    set("distance",
        in_our_unit(seconds / value_of(*use), scale_of("s", Dimension::distance).value()));
  }

  /// With no r0, the inspiral starts where it reaches its end in `years`.
  void apply_plunge_time() {
    const ColumnUse* use = setter_of(plan_, "years");
    if (use != nullptr && use->has_role(Role::plunge_time) && !settings_.given("until_plunge"))
      settings_.set("until_plunge", "true");
  }

  void apply_sky_frame() {
    const ColumnUse* use = setter_of(plan_, "theta_s");
    if (use == nullptr || !use->has_role(Role::celestial) ||
        conversion_of(use->sky_frame) == SkyConversion::identity)
      return;
    const SkyAngles angles =
        ecliptic_angles({settings_.number("theta_s"), settings_.number("phi_s")}, use->sky_frame);
    settings_.set("theta_s", fmt::format("{}", angles.colatitude));
    settings_.set("phi_s", fmt::format("{}", angles.longitude));
  }

  [[nodiscard]] BigFloat cosine_in(const ColumnUse& use) const {
    return use.heading.value().function == Function::cos ? number_in(use) : cos(value_of(use));
  }

  [[nodiscard]] bool is_untilted(const ColumnUse& use) const {
    return abs(abs(cosine_in(use)) - 1) <= most_misalignment;
  }

  /// Refuses a tilt that its cosine would misrepresent.
  void check_tilt(const ColumnUse& use) const {
    const Function function = use.heading.value().function;
    if (function == Function::sin) refuse_function(use);
    const bool is_angle =
        function == Function::cos
            ? use.scale.is_ours()
            : value_of(use) >= 0 && value_of(use) <= pi_like(unit_) + rounding_of_pole;
    if (is_angle) return;
    throw BadInput(fmt::format(
        "{} in the column {} is no {}. Check its unit.", in_quotes(cell(use)), in_quotes(use.name),
        function == Function::cos
            ? "cosine"
            : "tilt: in " + unit_in_words(use) + ", it is not between the poles"));
  }

  /// Whether a spin's column is named as the component along z, and so is not its size.
  [[nodiscard]] bool is_component(const std::string& key) const {
    const ColumnUse* spin = setter_of(plan_, key);
    return spin != nullptr && spin->heading.value().alias.ends_with('z');
  }

  void make_negative(const std::string& key, const ColumnUse& against) {
    const ColumnUse* spin = setter_of(plan_, key);
    if (settings_.number(key) < 0 && spin != nullptr && !spin->heading.value().is_own) {
      throw BadInput(
          fmt::format("{} is negative and {} is retrograde: the two signs could cancel or repeat. "
                      "Give only one of them.",
                      in_quotes(spin->name), in_quotes(against.name)));
    }
    if (settings_.number(key) > 0) settings_.set(key, fmt::format("-{}", settings_.text(key)));
  }

  void apply_inclination() {
    std::vector<InclinationCell> cells;
    for (const ColumnUse& use : plan_) {
      if (use.gives_inclination() && has_value(use))
        cells.push_back(
            {&use, cell(use), to_double(use.is_tilt() ? cosine_in(use) : value_of(use))});
    }
    if (!cells.empty()) {
      const Inclination inclination = inclination_of(cells, settings_, follows_the_spin());
      caveats_ = inclination.caveats;
      settings_.unset("x0");
      if (inclination.x0) {
        for (const InclinationCell& given : cells) {
          if (given.use->is_tilt()) check_tilt(*given.use);
        }
        settings_.set("x0", fmt::format("{}", *inclination.x0));
        is_tilted_ = true;
      } else if (inclination.against != nullptr) {
        make_negative("spin", *inclination.against);
        turn_retrograde();
      }
    }
    if (settings_.given("x0") && settings_.number("x0") < 1) leave_the_equator();
  }

  /// What the other columns mean once the orbit's axis is not the spin's.
  void leave_the_equator() {
    for (const ColumnUse& use : plan_) {
      if (!use.has_role(Role::value) || use.heading.value().alias.empty()) continue;
      if (use.key() == "theta_k" || use.key() == "phi_k") {
        throw BadInput(fmt::format(
            "{} is the direction of the orbital angular momentum, which on an inclined orbit "
            "precesses around the spin axis. Give that axis as theta_k and phi_k.",
            in_quotes(use.name)));
      }
      if (use.key() == "spin" && is_component("spin")) {
        throw BadInput(fmt::format(
            "{} is one component of the primary's spin, but an inclined orbit needs its size. If "
            "it is that, give {}.",
            in_quotes(use.name), column_flag(use.name, "spin")));
      }
    }
    // FastEMRIWaveforms' phase rises along the orbit, and ours around the spin axis.
    if (has_few_phase() && settings_.number("x0") < 0)
      set("phi0", -retrograde_azimuth(option("phi0")));
  }

  /// Leaves the secondary's spin its component along the orbital angular momentum.
  void apply_secondary_tilt() {
    const ColumnUse* tilt = secondary_tilt();
    const bool is_tilted = tilt != nullptr && !is_untilted(*tilt);
    for (const ColumnUse& use : plan_) {
      if (!use.has_role(Role::across) || !has_value(use) || number_in(use) == 0) continue;
      is_tilted_ = true;
      if (is_tilted || is_component("secondary_spin")) continue;
      throw BadInput(fmt::format(
          "{} is {}, but no column gives the secondary's spin along the orbital angular momentum. "
          "Name that one spin2z, or give the spin's size and tilt2.",
          in_quotes(use.name), in_quotes(cell(use))));
    }
    if (tilt == nullptr || settings_.number("secondary_spin") == 0) return;
    if (!is_tilted) {
      if (cosine_in(*tilt) < 0) make_negative("secondary_spin", *tilt);
      return;
    }
    is_tilted_ = true;
    if (is_component("secondary_spin")) return;
    check_tilt(*tilt);
    check_inclination_cosine(fmt::format("In the column {},", in_quotes(tilt->name)), cell(*tilt),
                             to_double(cosine_in(*tilt)));
    if (settings_.number("secondary_spin") < 0) {
      throw BadInput(fmt::format(
          "With the tilt in {}, --secondary-spin is the size of the spin, which is not negative.",
          in_quotes(tilt->name)));
    }
    set("secondary_spin", option("secondary_spin") * cosine_in(*tilt));
  }

  /// The column that gives it in this row, or null. A sine of zero leaves both directions open.
  [[nodiscard]] const ColumnUse* secondary_tilt() const {
    const ColumnUse* first = nullptr;
    for (const ColumnUse& use : plan_) {
      if (!use.is_tilt() || use.gives_inclination() || !has_value(use)) continue;
      if (use.heading.value().function == Function::sin && is_untilted(use)) continue;
      if (first == nullptr) first = &use;
      if (settings_.number("secondary_spin") != 0 &&
          abs(cosine_in(use) - cosine_in(*first)) > most_disagreement) {
        throw BadInput(fmt::format("The columns {} and {} disagree.", in_quotes(first->name),
                                   in_quotes(use.name)));
      }
    }
    return first;
  }

  [[nodiscard]] bool has_few_phase() const {
    const ColumnUse* phase = setter_of(plan_, "phi0");
    return phase != nullptr && phase->has_role(Role::few_phase);
  }

  /// One angle of the pair that is named for the spin speaks for both.
  [[nodiscard]] bool follows_the_spin() const {
    return std::ranges::any_of(plan_,
                               [](const ColumnUse& use) { return use.has_role(Role::along_spin); });
  }

  void turn_retrograde() {
    if (follows_the_spin()) {
      if (setter_of(plan_, "theta_k") != nullptr)
        set("theta_k", colatitude(retrograde_colatitude(option("theta_k"))));
      if (setter_of(plan_, "phi_k") != nullptr) set("phi_k", retrograde_azimuth(option("phi_k")));
    }
    if (has_few_phase()) set("phi0", retrograde_azimuth(option("phi0")));
  }

  const ColumnPlan& plan_;
  const std::vector<std::string>& cells_;
  Settings settings_;
  int digits_;
  BigFloat unit_;
  bool is_tilted_ = false;
  std::set<Caveat> caveats_;
};

}  // namespace

SourceRow read_source_row(const ColumnPlan& plan, const std::vector<std::string>& cells,
                          Settings common) {
  return RowReader(plan, cells, std::move(common)).read();
}

}  // namespace emri
