#include "report/json.hpp"

#include <fmt/format.h>

#include "numeric/arithmetic/decimal.hpp"

#include "config/text.hpp"

namespace emri {
namespace {

std::string spelling(const Json& long_number) {
  return {long_number.get_binary().begin(), long_number.get_binary().end()};
}

void dump_to(std::string& out, const Json& value) {
  if (value.is_binary()) {
    out += spelling(value);
  } else if (value.is_number_float()) {
    const std::size_t start = out.size();
    fmt::format_to(std::back_inserter(out), "{}", value.get<double>());
    if (out.find_first_of(".e", start) == std::string::npos) out += ".0";
  } else if (value.is_structured()) {
    out += value.is_array() ? '[' : '{';
    for (auto item = value.begin(); item != value.end(); ++item) {
      if (item != value.begin()) out += ", ";
      if (value.is_object())
        out += Json(item.key()).dump(-1, ' ', false, Json::error_handler_t::replace) + ": ";
      dump_to(out, *item);
    }
    out += value.is_array() ? ']' : '}';
  } else {
    out += value.dump(-1, ' ', false, Json::error_handler_t::replace);
  }
}

}  // namespace

Json long_number(const std::string& decimal) {
  return Json::binary({decimal.begin(), decimal.end()});
}

double as_double(const Json& number) {
  if (number.is_binary()) return to_double(BigFloat(spelling(number), BigFloat::min_bits));
  return number.is_number() ? number.get<double>() : std::nan("");
}

std::string dumped(const Json& value) {
  std::string out;
  dump_to(out, value);
  return out;
}

std::string shown(const Json& number, int digits) {
  if (number.is_binary()) return spelling(number);
  return number.is_null() ? "-" : fmt::format("{:.{}e}", as_double(number), digits - 1);
}

std::string shown_error(double error, int digits) {
  if (!std::isfinite(error)) return "-";
  return to_decimal(BigFloat(error), digits, Towards::above);
}

Rows::Rows(const Hdf5File& file, std::string group, std::size_t first, std::size_t count)
    : file_(file),
      group_(std::move(group)),
      first_(first),
      count_(count),
      digits_(std::stoi(file.attribute("/", "digits"))) {}

const Rows::Column& Rows::column(const std::string& name) {
  const auto [found, is_new] = columns_.try_emplace(name);
  Column& column = found->second;
  if (!is_new) return column;
  const std::string path = group_ + "/" + name;
  const Shape shape = file_.shape(path);
  for (std::size_t axis = 1; axis < shape.size(); ++axis) column.width *= shape[axis];
  if (file_.holds_text(path)) {
    column.texts = file_.texts(path, first_, count_);
    return column;
  }
  column.numbers = file_.numbers(path, first_, count_);
  if (file_.has("exact/" + path)) column.texts = file_.texts("exact/" + path, first_, count_);
  return column;
}

double Rows::number(const std::string& name, std::size_t row, std::size_t entry) {
  const Column& values = column(name);
  return values.numbers.at(row * values.width + entry);
}

const std::string& Rows::text(const std::string& name, std::size_t row, std::size_t entry) {
  const Column& values = column(name);
  return values.texts.at(row * values.width + entry);
}

Json Rows::at(const std::string& name, std::size_t row, std::size_t entry) {
  const Column& values = column(name);
  const std::size_t i = row * values.width + entry;
  if (values.numbers.empty()) return values.texts.at(i);
  if (!std::isfinite(values.numbers.at(i))) return nullptr;
  if (values.texts.empty()) return values.numbers[i];
  return long_number(to_decimal(BigFloat(values.texts.at(i), BigFloat::max_bits), digits_));
}

Json Rows::list(const std::string& name, std::size_t row, std::size_t first, std::size_t count) {
  Json values = Json::array();
  for (std::size_t i = first; i < first + count; ++i) values.push_back(at(name, row, i));
  return values;
}

Json Rows::input(const std::string& name, std::size_t row) {
  if (column(name).texts.empty()) return at(name, row);
  // A decimal comes back from binary with noise in its last two places, after a run of 0 or of 9.
  const std::string& stored = text(name, row);
  const auto places = [](const std::string& decimal, std::size_t end) {
    return static_cast<int>(end) - (decimal[0] == '-' ? 2 : 1);
  };
  const int all = places(stored, stored.find('e'));
  const BigFloat value(stored, BigFloat::max_bits);
  const std::string cleaned = to_decimal(value, all - 3);
  const std::size_t last = cleaned.find_last_not_of('0', cleaned.find('e') - 1);
  const int needed = std::max(digits_, places(cleaned, last + 1));
  return long_number(value == 0 || needed + 5 < all ? to_decimal(value, needed) : stored);
}

Json Rows::error(const std::string& name, std::size_t row) {
  if (column(name).texts.empty() || !std::isfinite(number(name, row))) return at(name, row);
  return long_number(text(name, row));
}

Json Rows::bounds(const std::string& name, std::size_t row, std::size_t first) {
  // So many digits, rounded either way, still read back as the same double.
  constexpr int double_digits = 18;
  Json ends = Json::array();
  for (const Towards side : {Towards::below, Towards::above}) {
    const std::size_t entry = first + ends.size();
    if (!std::isfinite(number(name, row, entry))) {
      ends.push_back(nullptr);
    } else if (column(name).texts.empty()) {
      ends.push_back(
          long_number(to_decimal(BigFloat(number(name, row, entry)), double_digits, side)));
    } else {
      const BigFloat end(text(name, row, entry), BigFloat::max_bits);
      ends.push_back(long_number(to_decimal(end, digits_, side)));
    }
  }
  return ends;
}

Json with_input_warnings(Json head, const Hdf5File& file) {
  constexpr std::string_view mark = "Warning: ";
  for (const std::string& line : split(file.attribute("/", "notes"), '\n')) {
    if (line.starts_with(mark)) head["warnings"].push_back(line.substr(mark.size()));
  }
  return head;
}

void write_document(const Sink& sink, const Json& head, const std::string& key,
                    const std::function<void(const RecordSink&)>& records) {
  std::string opening = dumped(head);
  opening.pop_back();
  sink(fmt::format("{}, \"{}\": [", opening, key));
  const char* separator = "\n";
  records([&](const Json& record) { sink(std::exchange(separator, ",\n") + dumped(record)); });
  sink("\n]}\n");
}

}  // namespace emri
