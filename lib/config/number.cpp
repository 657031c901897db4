#include "config/number.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <numbers>

#include "config/text.hpp"

namespace emri {
namespace {

constexpr std::size_t longest_number = 1000;

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Removes a sign, and says whether it was a minus.
bool take_sign(std::string_view& text) {
  return !take(text, "+") && (take(text, "-") || take(text, "\xE2\x88\x92"));
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

std::optional<int> exponent_in(std::string_view text, bool has_point) {
  if (text.empty()) return 0;
  const bool lettered = std::string_view("eEdDqQ").find(text[0]) != std::string_view::npos;
  if (lettered) text.remove_prefix(1);
  const bool negative = take_sign(text);
  const std::string_view digits = take_digits(text);
  // Fortran drops the letter only to make room for a third digit.
  if (!lettered && !(has_point && digits.size() == 3 && digits[0] != '0')) return std::nullopt;
  if (digits.empty() || digits.size() > 4 || !text.empty()) return std::nullopt;
  return (negative ? -1 : 1) * std::stoi(std::string(digits));
}

/// 0.digits × 10^point.
std::string spelled(const std::string& digits, int point) {
  const int count = static_cast<int>(digits.size());
  if (point > 15 || point < -4) {
    return fmt::format("{}{}{}e{}", digits[0], count > 1 ? "." : "", digits.substr(1), point - 1);
  }
  if (point <= 0) return "0." + std::string(-point, '0') + digits;
  if (point >= count) return digits + std::string(point - count, '0');
  return digits.substr(0, point) + "." + digits.substr(point);
}

}  // namespace

std::optional<std::string> canonical_decimal(std::string_view text) {
  text = trimmed(text);
  if (text.size() > longest_number) return std::nullopt;
  const bool negative = take_sign(text);
  std::string digits(take_digits(text));
  const int whole = static_cast<int>(digits.size());
  const bool has_point = take(text, ".");
  digits += take_digits(text);
  const std::optional<int> exponent = exponent_in(text, has_point);
  if (digits.empty() || !exponent) return std::nullopt;
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return "0";
  digits = digits.substr(first, digits.find_last_not_of('0') + 1 - first);
  return (negative ? "-" : "") + spelled(digits, whole - static_cast<int>(first) + *exponent);
}

std::optional<MultipleOfPi> multiple_of_pi(std::string_view text) {
  const std::size_t at = lower_case(text).find("pi");
  if (at == std::string::npos) return std::nullopt;
  std::string_view before = trimmed(text.substr(0, at));
  std::string_view after = trimmed(text.substr(at + 2));
  if (before.size() > 1 && before.ends_with('*')) before.remove_suffix(1);
  const auto factor =
      before.empty() || before == "-" ? std::string(before) + "1" : canonical_decimal(before);
  if (after.empty()) after = "/1";
  const auto divisor = take(after, "/") ? canonical_decimal(after) : std::nullopt;
  if (!factor || !divisor || *divisor == "0") return std::nullopt;
  return MultipleOfPi{*factor, *divisor};
}

std::optional<std::string> canonical_number(std::string_view text) {
  if (auto decimal = canonical_decimal(text)) return decimal;
  const auto multiple = multiple_of_pi(text);
  if (!multiple) return std::nullopt;
  return (multiple->factor == "1" ? "pi" : multiple->factor + "*pi") +
         (multiple->divisor == "1" ? "" : "/" + multiple->divisor);
}

double number_value(const std::string& canonical) {
  if (canonical.find("pi") != std::string::npos) {
    const MultipleOfPi multiple = multiple_of_pi(canonical).value();
    return number_value(multiple.factor) * std::numbers::pi / number_value(multiple.divisor);
  }
  double value = HUGE_VAL;
  std::from_chars(canonical.data(), canonical.data() + canonical.size(), value);
  return value;
}

bool may_group_thousands(std::string_view text, char mark) {
  text = trimmed(text);
  take_sign(text);
  const std::string_view whole = take_digits(text);
  if (whole.empty() || whole.size() > 3 || whole[0] == '0' || !take(text, {&mark, 1})) return false;
  return take_digits(text).size() == 3 && text.empty();
}

}  // namespace emri
