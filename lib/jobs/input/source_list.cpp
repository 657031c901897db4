#include "jobs/input/source_list.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/number.hpp"
#include "config/run_file.hpp"
#include "config/text.hpp"
#include "jobs/input/noise_settings.hpp"
#include "store/hdf5.hpp"

namespace emri {
namespace {

/// Columns are datasets of one length, or the fields of a compound dataset.
Table hdf5_table(const std::string& path) {
  const Hdf5File file = Hdf5File::open(path);
  std::vector<std::pair<std::string, std::string>> places;
  std::vector<std::string> names;
  std::size_t rows = 0;
  for (const std::string& dataset : file.datasets()) {
    const Shape shape = file.shape(dataset);
    if (shape.size() != 1 || (!places.empty() && shape[0] != rows)) {
      throw BadInput(fmt::format("{}: dataset {} is not a column as long as the others.", path,
                                 in_quotes(dataset)));
    }
    rows = shape[0];
    std::vector<std::string> fields = file.fields(dataset);
    if (fields.empty()) fields.emplace_back();
    for (const std::string& field : fields) {
      places.emplace_back(dataset, field);
      names.push_back(field.empty() ? dataset.substr(dataset.rfind('/') + 1) : field);
    }
  }
  if (rows > max_sources)
    throw BadInput(fmt::format("{} has more than the limit of {} sources.", path, max_sources));
  Table table(names);
  constexpr std::size_t block = 8192;
  for (std::size_t first = 0; first < rows; first += block) {
    std::vector<std::vector<std::string>> cells(std::min(block, rows - first));
    for (const auto& [dataset, field] : places) {
      std::vector<std::string> column = file.cells(dataset, field, first, block);
      for (std::size_t i = 0; i < cells.size(); ++i) cells[i].push_back(std::move(column[i]));
    }
    for (std::vector<std::string>& row : cells) table.add_row(std::move(row), table.rows() + 1);
  }
  return table;
}

/// A column that was meant for an option would otherwise be carried, and the option's default used.
void refuse_near_miss(const std::string& path, const std::string& column,
                      const std::vector<std::string>& unused_keys) {
  const std::string form = key_form(column);
  const std::string bare = key_form(column.substr(0, column.find_first_of("([/")));
  for (const std::string& key : unused_keys) {
    const bool misspelt =
        key.size() > 3 && form.size() > 3 && edit_distance(form, key) <= (key.size() > 9 ? 2 : 1);
    if (!misspelt && bare != key) continue;
    throw BadInput(
        fmt::format("{}: the column {} looks like {}. Name it exactly so, in that option's units, "
                    "or less like it to carry it through.",
                    path, in_quotes(column), key));
  }
}

bool is_numeric(const Option& option) {
  return option.kind == Kind::number || option.kind == Kind::integer;
}

}  // namespace

Options catalogue_options() {
  using enum Kind;
  return {
      {"catalogue", path, Scope::job, "", "One source a row, in CSV, TSV, columns of text or HDF5"},
  };
}

Sources::Sources(Request request) : request_(std::move(request)) {
  if (!request_.settings.text("catalogue").empty()) {
    if (!request_.sources.empty() || !request_.sweeps.empty())
      throw BadInput("--catalogue does not go with [[source]] or [sweep].");
    read_catalogue(request_.settings.text("catalogue"));
    return;
  }
  size_ = std::max<std::size_t>(1, request_.sources.size());
  for (const Sweep& sweep : request_.sweeps) {
    size_ *= sweep.values.size();
    if (size_ > max_sources)
      throw BadInput(fmt::format("The sweep has more than the limit of {} sources.", max_sources));
  }
}

void Sources::read_catalogue(const std::string& path) {
  const Options& options = request_.settings.options();
  std::vector<std::string> keys;
  for (const Option& option : options) {
    if (option.scope == Scope::source) keys.push_back(option.key);
  }
  std::string bytes = read_bytes(path, max_catalogue_bytes);
  fingerprint_ = fingerprint_line("catalogue", bytes);
  if (bytes.starts_with("\x89HDF")) {
    row_word_ = "row";
    std::string().swap(bytes);
    try {
      catalogue_ = hdf5_table(path);
    } catch (const std::exception& error) {
      throw BadInput(error.what());
    }
  } else {
    catalogue_ = parse_table(decoded(std::move(bytes), path), path, keys);
  }
  size_ = catalogue_->rows();
  if (size_ == 0 || size_ > max_sources)
    throw BadInput(
        fmt::format("{} has {} rows; it may have from 1 to {}.", path, size_, max_sources));

  std::vector<std::string> unused = keys;
  for (const std::string& column : catalogue_->columns()) {
    const bool known = std::count(keys.begin(), keys.end(), key_form(column)) > 0;
    if (known && std::erase(unused, key_form(column)) == 0)
      throw BadInput(fmt::format("{} has two columns named {}.", path, key_form(column)));
    column_options_.push_back(known ? &find_option(options, column) : nullptr);
  }
  if (unused.size() == keys.size())
    throw BadInput(
        fmt::format("No column of {} is named as an option is, such as {}.", path, keys[0]));
  for (const std::string& column : carried_columns()) refuse_near_miss(path, column, unused);
  for (std::size_t c = 0; c < column_options_.size(); ++c) {
    if (column_options_[c] == nullptr || !is_numeric(*column_options_[c])) continue;
    for (std::size_t row = 0; row < size_; ++row) marks_.observe(catalogue_->cell(row, c));
  }
}

void Sources::apply_row(std::size_t row, Settings& settings) const {
  if (const std::string fault = catalogue_->fault(row); !fault.empty()) throw BadInput(fault);
  for (std::size_t c = 0; c < column_options_.size(); ++c) {
    const Option* option = column_options_[c];
    if (option == nullptr) continue;
    const std::string_view cell = catalogue_->cell(row, c);
    // An empty cell may leave out what is optional. It does not stand for a default mass or angle.
    if (cell.empty() && option->fallback.empty() &&
        (option->key != "distance" || !settings.text("redshift").empty() ||
         std::count(column_options_.begin(), column_options_.end(),
                    &find_option(settings.options(), "redshift")) > 0)) {
      continue;
    }
    if (cell.empty()) throw BadInput(fmt::format("The cell for {} is empty.", option->key));
    settings.set(option->key, is_numeric(*option) ? marks_.with_point(cell) : std::string(cell));
  }
}

Settings Sources::settings(std::size_t index) const {
  Settings settings = request_.settings;
  if (catalogue_) {
    apply_row(index, settings);
    return settings;
  }
  if (!request_.sources.empty())
    settings.override_with(request_.sources[index / (size_ / request_.sources.size())]);
  const std::vector<std::string> values = cells(index);
  for (std::size_t i = 0; i < values.size(); ++i) settings.set(request_.sweeps[i].key, values[i]);
  return settings;
}

std::string Sources::label(std::size_t index) const {
  if (!catalogue_) return fmt::format("source {}", index + 1);
  return fmt::format("{}, {} {}", request_.settings.text("catalogue"), row_word_,
                     catalogue_->line(index));
}

std::vector<std::string> Sources::columns() const {
  std::vector<std::string> names;
  for (std::size_t c = 0; c < column_options_.size(); ++c) {
    names.push_back(column_options_[c] != nullptr ? column_options_[c]->key
                                                  : catalogue_->columns()[c]);
  }
  for (const Sweep& sweep : request_.sweeps) names.push_back(sweep.key);
  return names;
}

std::vector<std::string> Sources::cells(std::size_t index) const {
  std::vector<std::string> values(request_.sweeps.size());
  for (std::size_t i = values.size(), rest = index; i-- > 0;
       rest /= request_.sweeps[i].values.size()) {
    values[i] = request_.sweeps[i]
                    .values[rest % request_.sweeps[i].values.size()];  // The last varies fastest.
  }
  for (std::size_t c = 0; c < column_options_.size(); ++c) {
    std::string cell(catalogue_->cell(index, c));
    if (column_options_[c] != nullptr && is_numeric(*column_options_[c])) {
      try {
        cell = canonical_number(marks_.with_point(cell)).value_or(cell);
      } catch (const BadInput&) {  // The row's message has the cause.
      }
    }
    values.push_back(std::move(cell));
  }
  return values;
}

std::vector<std::string> Sources::carried_columns() const {
  std::vector<std::string> names;
  for (std::size_t c = 0; c < column_options_.size(); ++c) {
    if (column_options_[c] == nullptr) names.push_back(catalogue_->columns()[c]);
  }
  return names;
}

std::string Sources::notes() const {
  const std::vector<std::string> carried = carried_columns();
  return carried.empty()
             ? ""
             : "Carried through, as they name no option: " + joined(carried, ", ") + ".";
}

std::string Sources::input() const {
  std::string text = request_.settings.as_toml(true) + fingerprint_;
  if (!request_.sweeps.empty()) text += "[sweep]\n";
  for (const Sweep& sweep : request_.sweeps) {
    std::vector<std::string> values;
    for (const std::string& value : sweep.values)
      values.push_back(toml_value(find_option(request_.settings.options(), sweep.key), value));
    text += sweep.key + " = [" + joined(values, ", ") + "]\n";
  }
  for (const Settings& source : request_.sources) text += "[[source]]\n" + source.as_toml(false);
  return text;
}

}  // namespace emri
