#include "formats/hdf5/pickle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <map>

namespace emri {
namespace {

/// One step of a pickle, by the opcodes that Python's pickletools documents.
struct Step {
  char code;
  std::optional<std::string> value;  // if it pushes a plain one
};

std::string utf8_of(std::uint32_t point) {
  if (point < 0x80) return {static_cast<char>(point)};
  const int more = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  std::string bytes{static_cast<char>((0xFF80U >> more) | (point >> 6 * more))};
  for (int i = more - 1; i >= 0; --i) bytes += static_cast<char>(0x80 | ((point >> 6 * i) & 0x3F));
  return bytes;
}

/// The oldest protocol writes text in Latin-1, with escapes for the rest.
std::string unescaped(std::string_view line) {
  std::string text;
  for (std::size_t i = 0; i < line.size(); ++i) {
    std::uint32_t point = static_cast<unsigned char>(line[i]);
    const std::string_view start = line.substr(i, 2);
    if (const std::size_t digits = start == "\\u" ? 4 : start == "\\U" ? 8 : 0; digits > 0) {
      const std::string_view hex = line.substr(i + 2, digits);
      std::from_chars(hex.data(), hex.data() + hex.size(), point, 16);
      i += digits + 1;
    }
    text += utf8_of(point);
  }
  return text;
}

class Scanner {
 public:
  explicit Scanner(std::string_view pickle) : rest_(pickle) {}

  /// The steps up to the end, or to one that we do not know, less those that only keep the books.
  std::vector<Step> steps() {
    while (!rest_.empty() && step(take(1)[0])) {
    }
    return std::move(steps_);
  }

 private:
  std::string_view take(std::size_t count) {
    const std::string_view part = rest_.substr(0, count);
    rest_.remove_prefix(part.size());
    return part;
  }
  std::string_view line() {
    const std::string_view part = take(rest_.find('\n'));
    take(1);
    return part;
  }
  std::uint64_t whole(int bytes, bool big_endian = false) {
    std::string part(take(bytes));
    if (!big_endian) std::ranges::reverse(part);
    std::uint64_t value = 0;
    for (const unsigned char byte : part) value = value << 8 | byte;
    return value;
  }
  std::uint64_t slot(char code) {
    if (code != 'p' && code != 'g') return whole(code == 'q' || code == 'h' ? 1 : 4);
    const std::string_view digits = line();
    std::uint64_t value = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), value);
    return value;
  }

  std::optional<std::string> plain_value(char code) {
    switch (code) {
      case 'N':
        return "";
      case '\x88':
        return "True";
      case '\x89':
        return "False";
      case 'V':
        return unescaped(line());
      case 'I':
      case 'F':
        return std::string(line());
      case 'K':
      case 'M':
        return std::to_string(whole(code == 'K' ? 1 : 2));
      case 'J':
        return std::to_string(static_cast<std::int32_t>(whole(4)));
      case 'G':
        return fmt::format("{}", std::bit_cast<double>(whole(8, true)));
      case '\x8c':
      case 'C':
        return std::string(take(whole(1)));
      case 'X':
      case 'B':
        return std::string(take(whole(4)));
      default:
        return std::nullopt;
    }
  }

  bool step(char code) {
    const auto is_among = [&](std::string_view codes) { return codes.find(code) != codes.npos; };
    if (std::optional<std::string> value = plain_value(code)) {
      steps_.push_back({code, std::move(value)});
    } else if (is_among("\x80\x95")) {
      take(code == '\x80' ? 1 : 8);
    } else if (is_among("pqr\x94") && !steps_.empty()) {
      const std::uint64_t at = code == '\x94' ? memo_.size() : slot(code);
      memo_[at] = steps_.size() - 1;
    } else if (is_among("ghj")) {
      const auto found = memo_.find(slot(code));
      steps_.push_back({code, found == memo_.end() ? std::nullopt : steps_[found->second].value});
    } else if (is_among("()l]aed}sutRbc.\x85\x86\x87\x93")) {
      for (int i = 0; code == 'c' && i < 2; ++i) line();
      steps_.push_back({code, std::nullopt});
    } else {
      return false;
    }
    return true;
  }

  std::string_view rest_;
  std::vector<Step> steps_;
  std::map<std::uint64_t, std::size_t> memo_;
};

}  // namespace

std::optional<std::vector<std::string>> pickled_list(std::string_view pickle) {
  std::optional<std::vector<std::string>> items;
  std::size_t appended = 0;
  for (auto& [code, value] : Scanner(pickle).steps()) {
    if (!items) {
      if (code == 'l' || code == ']') items.emplace();
    } else if (value) {
      items->push_back(std::move(*value));
    } else if (code == 'a' || code == 'e') {
      appended = items->size();
    } else if (code != '(') {
      // NumPy ends with its list as the last of a tuple.
      return (code == 't' || code == '.') && appended == items->size() ? items : std::nullopt;
    }
  }
  return std::nullopt;
}

std::string pickled_value(std::string_view pickle, std::string_view key) {
  const std::vector<Step> steps = Scanner(pickle).steps();
  for (std::size_t i = 1; i < steps.size(); ++i) {
    if (steps[i - 1].value == key) return steps[i].value.value_or("");
  }
  return "";
}

}  // namespace emri
