#include "formats/catalogue/published_layout.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/text.hpp"

namespace emri {
namespace {

struct PublishedColumn {
  std::string_view name;
  std::string_view heading;  // that says in full what it holds; empty if it is of no use here
};

// The quantities are those of Barack and Cutler's kludge, arXiv:gr-qc/0310125. Its other headings,
// such as costhetaSky and cosLambda, are among the names that any catalogue may use.
constexpr PublishedColumn babak_columns[] = {
    {"logM", "ln_M_det [s]"},   {"logmu", "ln_mu_det [s]"},
    {"Zeta", "mu/D"},           {"tPlunge", "t_plunge [s]"},
    {"ePlunge", "e_plunge"},    {"nuPlunge", ""},
    {"gamPlunge", ""},          {"phiPlunge", ""},
    {"alpPlunge", ""},          {"SMBHQuad", ""},
    {"costhetaSpin", "cos_qK"}, {"phiSpin", "phiK"},
};

/// So many of these names do not meet by chance.
constexpr int fewest_published_names = 4;

const PublishedColumn* published_column(const ColumnUse& use) {
  const auto* found = std::ranges::find_if(babak_columns, [&](const PublishedColumn& column) {
    return lower_case(column.name) == lower_case(use.name);
  });
  return found == std::end(babak_columns) ? nullptr : found;
}

}  // namespace

void read_published_layout(ColumnPlan& plan, const Options& options) {
  if (std::ranges::count_if(plan, published_column) < fewest_published_names) return;
  ColumnUse* first = nullptr;
  std::vector<std::string> read;
  std::vector<std::string> unused;
  for (ColumnUse& use : plan) {
    const PublishedColumn* column = published_column(use);
    if (column == nullptr || use.is_mapped || !use.why_carried.empty()) continue;
    if (first == nullptr) first = &use;
    if (column->heading.empty()) {
      use.carry("the kludge's own");
      unused.push_back(use.name);
    } else {
      use.is_published = use.heading && use.heading->function == Function::log;
      use.heading = heading_of(std::string(column->heading), options);
      read.push_back(fmt::format("{} as {}", use.name, column->heading));
    }
  }
  if (first == nullptr) return;
  first->warning = "The header is taken for that of Babak et al. (arXiv:1703.09722).";
  if (!read.empty()) first->warning += fmt::format(" That reads {}.", joined(read, ", "));
  if (!unused.empty()) {
    first->warning += fmt::format(
        " It cannot use {}: the kludge's frequency, phases and quadrupole have no counterpart "
        "here.",
        joined(unused, ", "));
  }
}

}  // namespace emri
