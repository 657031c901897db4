#include "formats/noise/noise_header.hpp"

#include <algorithm>
#include <cmath>
#include <regex>
#include <utility>

#include "config/number.hpp"
#include "config/text.hpp"

namespace emri {
namespace {

/// Compiling a pattern takes far longer than using it.
const std::regex& compiled(const std::string& pattern) {
  thread_local std::map<std::string, std::regex> known;
  return known.try_emplace(pattern, pattern).first->second;
}

/// In lower case and without markup. It is cut short, since std::regex recurses on each letter.
std::string plain_form(const std::string& text) {
  constexpr std::size_t longest = 400;
  std::string plain = lower_case(text.substr(0, longest));
  if (!is_utf8(text)) plain = replaced(plain, "\xB5", "u");  // NumPy writes headers in Latin-1.
  for (const char* markup : {"\\mathrm", "\\rm", "\\", "$", "{", "}", "\""})
    plain = replaced(plain, markup, "");
  for (const auto& [symbol, word] :
       {std::pair{"√", "sqrt "}, {"µ", "u"}, {"μ", "u"}, {"**", "^"}, {"−", "-"}, {"Ω", "omega"}})
    plain = replaced(plain, symbol, word);
  // An underscore parts words too, but for those of S_n and h_c.
  return replaced(std::regex_replace(plain, compiled(R"((\b|_)([sh])_([nhc])(?![a-z]))"), " $2$3"),
                  "_", " ");
}

/// Whether the pattern is there. If so it is blanked out, so that no later pattern sees its words.
bool take_pattern(std::string& text, const std::string& pattern) {
  const std::string rest = std::regex_replace(text, compiled(pattern), " ");
  return rest != std::exchange(text, rest);
}

constexpr const char* per_root_hertz =
    R"((sqrt|rt|root)[ (]*[mku]?hz\)?|[mku]?hz *\^? *\(?-?(1/2|0?\.5)\)?)";
constexpr const char* per_hertz = R"((/|per) *[mku]?hz|[mku]?hz *\^? *\(?-1\)?)";
constexpr const char* frequency_word = R"(\b(f|nu|freq[a-z]*)\b)";

/// The plain form with @ for the unit per Hz, powers of ten as in 2e-19, and * for every product.
std::string arithmetic_form(const std::string& heading) {
  std::string text = replaced(replaced(plain_form(heading), "×", "*"), "times", "*");
  for (const auto& [pattern, result] : std::initializer_list<std::pair<std::string, const char*>>{
           {std::string("/? *(") + per_root_hertz + ")", " @"},
           {per_hertz, " @"},
           {R"((^|[ \[(*])(1|strain(\^2)?) *@)", "$1 @"},
           {"(multiplied|divided|scaled) by", "*"},
           {R"(\^ *\(?(1/2|0?\.5|2)\b\)?)", " "},
           {R"((\d) *x *(\d)|\bx *(?=\d))", "$1*$2"},
           {R"(\b10 *\^ *\(?([+-]?\d+)\)?)", "1e$1"},
           {R"((\d) *\* *1e)", "$1e"}})
    text = std::regex_replace(text, compiled(pattern), result);
  return text;
}

constexpr const char* any_number = R"((\d+(?:\.\d*)?(?:e[+-]?\d+)?))";

/// Parts "frequency [mHz] amplitude spectral density" after the frequency and its unit.
std::vector<std::string> two_headings(const std::string& line) {
  static const std::regex first(
      R"(^(columns?:? *)?((f|freq[a-z]*)\b *(\[[^\]]*\]|\([^)]*\)|(in +|/ *)?[^ ]{0,2}hz)?)[ ,;:]*(.+)$)",
      std::regex::icase);
  std::smatch parts;
  const std::string start = line.substr(0, 400);
  if (!std::regex_match(start, parts, first)) return {};
  return {parts[2], parts[6]};
}

/// From lines such as "Column 2: PSD" or "(2) PSD".
std::vector<std::string> numbered_headings(const std::vector<std::string>& lines,
                                           std::size_t count) {
  static const std::regex numbered(R"(^(col[a-z.]* *)?\(?(\d{1,3})[):.= -]+(.+)$)",
                                   std::regex::icase);
  std::vector<std::string> headings;
  for (const std::string& line : lines) {
    std::smatch parts;
    const std::string start = line.substr(0, 400);
    if (std::regex_match(start, parts, numbered) && std::stoul(parts[2]) == headings.size() + 1)
      headings.push_back(parts[3]);
  }
  return headings.size() == count ? headings : std::vector<std::string>();
}

}  // namespace

NoiseHeader noise_header(const Curves& curves) {
  const std::size_t count = curves.table().columns().size();
  NoiseHeader header;
  const std::vector<Remark>& title = curves.table().remarks;
  for (std::size_t i = title.size() - std::min<std::size_t>(title.size(), 100); i < title.size();
       ++i)
    header.prose.push_back(title[i].text);
  const auto is_header = [&](const std::vector<std::string>& cells) {
    return cells.size() == count && std::ranges::count_if(cells, names_frequency) == 1;
  };
  if (header.headings = numbered_headings(header.prose, count); is_header(header.headings))
    return header;
  for (std::size_t i = header.prose.size(); i-- > 0;) {
    std::vector<std::vector<std::string>> ways = curves.headings_in(header.prose[i]);
    if (count == 2 && curves.table().units.empty())
      ways.insert(ways.begin(), two_headings(header.prose[i]));
    const auto found = std::ranges::find_if(ways, is_header);
    if (found == ways.end()) continue;
    header.headings = *found;
    header.prose.erase(header.prose.begin() + static_cast<long>(i));
    return header;
  }
  // With no name for the frequency, the last line may still name the columns.
  const auto ways = header.prose.empty() ? std::vector<std::vector<std::string>>()
                                         : curves.headings_in(header.prose.back());
  header.headings = ways.empty() ? std::vector<std::string>(count) : ways[0];
  return header;
}

bool names_frequency(const std::string& heading) {
  std::string text = plain_form(heading);
  if (!noise_kinds_in(heading).empty()) return false;
  // Not the argument of another quantity, as in R(f).
  take_pattern(text, R"(\b(?!log|lg)[a-z]+\(f\))");
  return take_pattern(text, frequency_word);
}

bool names_log10(const std::string& heading) {
  std::string text = plain_form(heading);
  return take_pattern(text, R"(\b(log ?10|lg\b|dex\b))");
}

std::set<std::string> noise_kinds_in(const std::string& text) {
  std::string rest = plain_form(text);
  take_pattern(rest, R"(\b(f|freq[a-z]*) */ *[mku]?hz)");
  std::set<std::string> kinds;
  if (take_pattern(
          rest,
          R"(\bchar[a-z.]*[ -]*(noise )?(strain|amplitude)|\bh ?[cn]\b|\bh ?char\b|\bcharacteristic\b|sqrt[ (]*f[ *]*(s[nh]?|psd)\b)"))
    kinds.insert("strain");
  if (take_pattern(
          rest,
          std::string(
              R"(\basd\b|(amplitude|linear)[ -]*spectr[a-z]*( density)?|(sqrt|square root of( the)?)[ (]*(s[nh]?|psd|power spectral)\b|\b(s[nh]|psd)(\(f\))? *\^ *\(?(1/2|0?\.5)|)") +
              per_root_hertz))
    kinds.insert("asd");
  if (take_pattern(rest, std::string(R"(\bpsd\b|power[ -]*spectr|\bs[nh]\b|)") + per_hertz))
    kinds.insert("psd");
  if (take_pattern(rest, R"(\bomega ?(gw|n|h2|sens)|energy density)")) kinds.insert("omega");
  return kinds;
}

std::set<std::string> frequency_units_in(const std::string& text) {
  std::string rest =
      std::regex_replace(plain_form(text), compiled(std::string(frequency_word) + " */"), "f ");
  take_pattern(rest, per_root_hertz);
  take_pattern(rest, per_hertz);
  take_pattern(rest, R"(\d *[mku]?hz)");
  std::set<std::string> units;
  for (const std::string& word : heading_words(rest)) {
    const std::optional<Scale> scale =
        is_no_unit(word) ? std::nullopt : scale_of(word, Dimension::frequency);
    if (scale && !scale->unit.names.empty()) units.insert(words_in(scale->unit.names)[0]);
  }
  if (take_pattern(rest, R"(\brad */ *s|angular freq)")) units.insert("rad/s");
  return units;
}

bool is_per_other_unit(const std::string& heading) {
  std::string text = plain_form(heading);
  return take_pattern(text, R"((/|per|sqrt|rt)[ (]*[mku]hz|[mku]hz *\^)");
}

double noise_factor_in(const std::string& text) {
  const std::string form = arithmetic_form(text);
  const auto number_in = [&](const std::string& pattern) {
    std::smatch found;
    const auto decimal = std::regex_search(form, found, compiled(pattern))
                             ? canonical_decimal(found.str(1))
                             : std::nullopt;
    const double value = decimal ? number_value(*decimal) : 1;
    return std::isnormal(value) ? value : 1;
  };
  // Noise is tiny, so whichever way such a factor is written, the values were made larger by it.
  const double large = number_in(
      R"((?:^|[\[(/*] *|\b(?:of|in) +)(\d+(?:\.\d*)?e[+-]?0*[1-9]\d)\b(?! *(?:k?m|pm|s|hz)\b))");
  if (large != 1) return std::min(large, 1 / large);
  for (const auto& [before, after] : {std::pair{R"([\[(/] *)", R"([ *]*@)"},
                                      {R"(\[ *)", R"( *\])"},
                                      {R"(units? of +)", R"( *(?:@|$|\. |\.$))"}}) {
    const double factor = number_in(std::string(before) + any_number + after);
    if (factor != 1) return factor;
  }
  return 1;
}

bool speaks_of_scaling(const std::string& line) {
  std::string text = plain_form(line);
  return take_pattern(text, R"(\bunits?\b|(multiplied|divided|scaled) by|\[[^\]]*hz)");
}

bool has_arithmetic(const std::string& heading) {
  std::string text = arithmetic_form(heading);
  return take_pattern(text, R"([*/] *\d|\d *\*)");
}

bool names_tdi_noise(const std::string& heading) {
  std::string text = plain_form(heading);
  return take_pattern(text, R"(\btdi)") && !take_pattern(text, R"(\bsens)");
}

}  // namespace emri
