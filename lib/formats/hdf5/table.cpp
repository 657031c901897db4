#include "formats/hdf5/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "formats/hdf5/columns.hpp"
#include "formats/text/ecsv.hpp"

namespace emri {
namespace {

constexpr std::string_view astropy_suffix = ".__table_column_meta__";

/// The objects on the way to a dataset: the root, its groups, and itself.
std::vector<std::string> objects_to(const std::string& dataset) {
  std::vector<std::string> objects{"/"};
  for (std::size_t end = 0; end != std::string::npos;) {
    end = dataset.find('/', end + 1);
    objects.push_back(dataset.substr(0, end));
  }
  return objects;
}

std::vector<StoredColumn> dataset_columns(const Hdf5File& file, const std::string& dataset) {
  const Shape shape = file.shape(dataset);
  StoredColumn column{dataset.substr(dataset.rfind('/') + 1), dataset};
  column.is_scalar = shape.empty();
  column.rows = shape.empty() ? 1 : shape[0];
  std::vector<StoredColumn> columns;
  for (const std::string& field : file.fields(dataset)) {
    column.name = column.field = field;
    columns.push_back(column);
  }
  if (columns.empty()) columns.push_back(column);
  return columns;
}

std::vector<StoredColumn> all_columns(const Hdf5File& file) {
  std::vector<StoredColumn> columns;
  std::set<std::string> frames;
  for (const std::string& dataset : file.datasets()) {
    if (dataset.ends_with(astropy_suffix)) continue;
    const std::vector<std::string> objects = objects_to(dataset);
    const auto frame = std::ranges::find_if(objects, [&](const std::string& object) {
      return !file.attribute(object, "pandas_type").empty();
    });
    if (frame != objects.end() && !frames.insert(*frame).second) continue;
    const std::vector<StoredColumn> more =
        frame != objects.end() ? pandas_columns(file, *frame) : dataset_columns(file, dataset);
    columns.insert(columns.end(), more.begin(), more.end());
  }
  for (const std::string& link : file.broken_links()) {
    StoredColumn& column =
        columns.emplace_back(StoredColumn{link.substr(link.rfind('/') + 1), link});
    column.is_scalar = true;
    column.obstacle = "is a link to something that is not there";
  }
  for (StoredColumn& column : columns) {
    if (!column.obstacle.empty() || column.values || column.rows == 0) continue;
    try {
      if (file.cells(column.dataset, column.field, 0, 1).size() != column.width)
        column.obstacle = "is not a column: it has several values a row";
    } catch (const std::runtime_error&) {
      column.obstacle =
          "is damaged, holds neither numbers nor text, or is compressed by other means than gzip "
          "and LZF";
    }
  }
  return columns;
}

/// Attributes that tell units: `units` on a column, or a list of them on a compound dataset, or
/// such as `distance_unit` anywhere above. Any other that may be about units is a remark.
void read_unit_attributes(const Hdf5File& file, const StoredColumn& column, Table& table) {
  const std::string own = key_form(column.name);
  const std::vector<std::string> fields = file.fields(column.dataset);
  const std::size_t place = std::ranges::find(fields, column.field) - fields.begin();
  const bool is_own_dataset = fields.empty() && column.dataset.ends_with(column.name);
  for (const std::string& object : objects_to(column.dataset)) {
    for (const std::string& attribute : file.attribute_names(object)) {
      const std::string key = replaced(key_form(attribute), "units", "unit");
      const bool on_column = object == column.dataset && is_own_dataset;
      const bool of_units = key.find("unit") != std::string::npos;
      if (!of_units && key != "description" && key != "comment") continue;
      const std::vector<std::string> items = file.attribute_items(object, attribute);
      const bool on_table = object == column.dataset && place < fields.size();
      if (items.size() == 1 &&
          ((on_column && key == "unit") || key == own + "_unit" || key == own + ".unit" ||
           key == "unit_" + own || (on_table && key == fmt::format("field_{}_unit", place)))) {
        table.units[column.name] = items[0];
      } else if (on_table && key == "unit" && items.size() == fields.size()) {
        table.units[column.name] = items[place];
      } else {
        const std::string text =
            fmt::format("{} {}", on_column ? column.name : attribute, joined(items, " "));
        if (std::ranges::count(table.remarks, text, &Remark::text) == 0)
          table.remarks.push_back({text});
      }
    }
  }
}

/// Keeps the columns of the table, and returns the names of the rest.
std::vector<std::string> choose_columns(std::vector<StoredColumn>& columns,
                                        const HeadingWeight& weight) {
  const auto rank = [&](const StoredColumn& c) {
    return std::pair{weight(c.name) > 0 && !c.is_scalar, weight(c.name)};
  };
  const auto best = std::ranges::max_element(columns, {}, rank);
  if (best == columns.end() || weight(best->name) == 0)
    throw NoHeader("has no dataset or field with the name of a column that we know.");
  const StoredColumn leader = *best;
  std::vector<std::string> unread;
  std::vector<StoredColumn> kept;
  for (StoredColumn& column : columns) {
    const bool wanted = weight(column.name) > 0;
    if (column.is_scalar && wanted) column.rows = leader.rows;
    if (column.obstacle.empty() && column.rows != leader.rows)
      column.obstacle = "is not a column as long as " + in_quotes(leader.name);
    if (wanted && !column.obstacle.empty())
      throw BadInput(fmt::format("{} {}.", in_quotes(column.name), column.obstacle));
    const auto twin = std::ranges::find(kept, column.name, &StoredColumn::name);
    if (wanted && twin != kept.end()) {
      throw BadInput(fmt::format("It has two columns named {}, in {} and {}.",
                                 in_quotes(column.name), in_quotes(twin->dataset),
                                 in_quotes(column.dataset)));
    }
    if (column.obstacle.empty() && (wanted || !column.is_scalar)) {
      kept.push_back(column);
    } else {
      unread.push_back(column.name);
    }
  }
  columns = std::move(kept);
  return unread;
}

void read_rows(const Hdf5File& file, const std::vector<StoredColumn>& columns, Table& table) {
  constexpr std::size_t block = 8192;
  for (std::size_t first = 0; first < columns[0].rows; first += block) {
    std::vector<std::vector<std::string>> rows(std::min(block, columns[0].rows - first));
    for (const StoredColumn& column : columns) {
      std::vector<std::string> cells = column.cells(file, first, rows.size());
      for (std::size_t i = 0; i < rows.size(); ++i) rows[i].push_back(std::move(cells[i]));
    }
    for (std::vector<std::string>& row : rows) table.add_row(std::move(row), table.rows() + 1);
  }
}

Table table_in(const std::string& path, const HeadingWeight& weight, std::size_t max_rows) {
  const Hdf5File file = Hdf5File::open(path);
  std::vector<StoredColumn> columns = all_columns(file);
  std::vector<Remark> remarks;
  for (const StoredColumn& column : columns) {
    if (column.is_scalar && column.obstacle.empty() &&
        key_form(column.name).find("unit") != std::string::npos)
      remarks.push_back({column.name + " " + column.cells(file, 0, 1).at(0)});
  }
  std::vector<std::string> unread = choose_columns(columns, weight);
  if (columns[0].rows > max_rows || columns.size() > max_columns)
    throw BadInput(
        fmt::format("It has more than the limit of {} rows or {} columns.", max_rows, max_columns));
  std::vector<std::string> names;
  for (const StoredColumn& column : columns) names.push_back(column.name);
  Table table(names);
  table.unread = std::move(unread);
  table.remarks = std::move(remarks);
  for (const StoredColumn& column : columns) {
    read_unit_attributes(file, column, table);
    const std::string description = column.dataset + std::string(astropy_suffix);
    if (&column != columns.data() && column.dataset == (&column - 1)->dataset) continue;
    if (!file.has(description)) continue;
    AstropyDescription stated =
        astropy_description(joined(file.texts(description), "\n"), description);
    table.units.merge(stated.units);
    table.frames.merge(stated.frames);
  }
  read_rows(file, columns, table);
  return table;
}

}  // namespace

std::vector<std::string> StoredColumn::cells(const Hdf5File& file, std::size_t first,
                                             std::size_t count) const {
  const std::vector<std::string> read =
      values ? std::vector<std::string>() : file.cells(dataset, field, first, count);
  std::vector<std::string> column;
  for (std::size_t i = 0; i < count; ++i) {
    column.push_back(values ? values->at((first + i) * width + offset)
                            : read.at(is_scalar ? 0 : i * width + offset));
  }
  return column;
}

bool is_hdf5(std::string_view bytes) {
  for (std::size_t at = 0; at < bytes.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (bytes.substr(at).starts_with("\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

Table read_hdf5_table(const std::string& path, const HeadingWeight& weight, std::size_t max_rows) {
  try {
    return table_in(path, weight, max_rows);
  } catch (const NoHeader& error) {
    throw NoHeader(fmt::format("{} {}", path, error.what()));
  } catch (const std::exception& error) {
    // HDF5 tells only that it has looked for a plugin, or lacks a filter.
    const std::string cause = error.what();
    const bool is_packed =
        cause.starts_with("HDF5") &&
        (cause.find("/plugin") != cause.npos || cause.find("required filter") != cause.npos);
    throw BadInput(fmt::format(
        "{}: {} Save one table as CSV, or as a plain HDF5 file with a dataset for each column.",
        path, is_packed ? "It is compressed by other means than gzip and LZF." : cause));
  }
}

}  // namespace emri
