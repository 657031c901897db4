#include "numeric/interpolation/sparse_grid.hpp"

#include "numeric/linear/matrix.hpp"
#include "support/errors.hpp"

namespace emri {
namespace {

/// Leja's points, and Newton's polynomials N_i, which are 1 at point i and 0 at those before it.
struct LejaBasis {
  std::vector<double> nodes;
  Matrix<double> at_node;    // [node][i]
  Matrix<double> chebyshev;  // [i][k]

  LejaBasis() {
    // Each point is the candidate that is furthest from those before it, by the product of the
    // distances. The candidates are nearly, but not quite, symmetric, so that none ties.
    constexpr int candidates = 4001;
    constexpr double reach = 0.999;
    std::vector<double> x(candidates);
    for (int j = 0; j < candidates; ++j)
      x[j] = reach * cos(std::numbers::pi * j / (candidates - 0.9));
    std::vector<double> product(candidates, 1);
    Matrix<double> newton;  // [i][candidate]
    std::vector<std::ptrdiff_t> chosen;
    std::vector<double> series{1};
    for (int i = 0; i < most_leja_nodes; ++i) {
      const auto peak = std::ranges::max_element(product, {}, [](double v) { return abs(v); });
      const double scale = 1 / *peak;
      chosen.push_back(peak - product.begin());
      nodes.push_back(x[chosen.back()]);
      for (double& v : product) v *= scale;
      for (double& c : series) c *= scale;
      newton.push_back(product);
      chebyshev.push_back(series);
      for (int j = 0; j < candidates; ++j) product[j] *= x[j] - nodes[i];
      series.assign(i + 2, 0);
      for (int k = 0; k <= i; ++k) {  // 2x T_k = T_{k+1} + T_{|k−1|}
        series[k + 1] += chebyshev[i][k] / 2;
        series[std::abs(k - 1)] += chebyshev[i][k] / 2;
        series[k] -= nodes[i] * chebyshev[i][k];
      }
    }
    for (const std::ptrdiff_t j : chosen) {
      std::vector<double>& row = at_node.emplace_back();
      for (const std::vector<double>& polynomial : newton) row.push_back(polynomial[j]);
    }
  }
};

const LejaBasis& leja_basis() {
  static const LejaBasis basis;
  return basis;
}

/// Adds a multiple of one row of a flat matrix to another.
void add_multiple(std::vector<double>& rows, std::size_t width, std::size_t to, double factor,
                  std::size_t from) {
  double* sum = &rows[to * width];
  const double* term = &rows[from * width];
  for (std::size_t f = 0; f < width; ++f) sum[f] += factor * term[f];
}

Degrees moved(Degrees term, int axis, int steps) {
  term[axis] += steps;
  return term;
}

}  // namespace

double leja_node(int index) { return leja_basis().nodes.at(index); }

SparseGrid::SparseGrid(const std::vector<Degrees>& start, std::vector<double> tolerances,
                       double enough, double cross_ratio)
    : tolerances_(std::move(tolerances)), enough_(enough), cross_ratio_(cross_ratio) {
  for (const Degrees& term : start) {
    request(term);
    allow(term);
  }
  list_pending();
}

std::optional<std::size_t> SparseGrid::place_of(const Degrees& term) const {
  const auto [x, y, z, v] = term;
  if (v >= std::ssize(lines_) || z >= std::ssize(lines_[v]) || y >= std::ssize(lines_[v][z]) ||
      x >= std::ssize(lines_[v][z][y].places))
    return std::nullopt;
  return lines_[v][z][y].places[x];
}

/// A term needs all those below it.
void SparseGrid::request(const Degrees& term) {
  const auto entry = [](auto& list, int i) -> auto& {
    if (i >= std::ssize(list)) list.resize(i + 1);
    return list[i];
  };
  Line& line = entry(entry(entry(lines_, term[3]), term[2]), term[1]);
  if (line.wanted > term[0]) return;
  line.wanted = term[0] + 1;
  for (int axis = 1; axis < axes; ++axis) {
    if (term[axis] > 0) request(moved(term, axis, -1));
  }
}

/// Each node comes after all those below it.
void SparseGrid::list_pending() {
  pending_.clear();
  for (int v = 0; v < std::ssize(lines_); ++v) {
    for (int z = 0; z < std::ssize(lines_[v]); ++z) {
      for (int y = 0; y < std::ssize(lines_[v][z]); ++y) {
        const Line& line = lines_[v][z][y];
        for (int x = static_cast<int>(line.places.size()); x < line.wanted; ++x)
          pending_.push_back({x, y, z, v});
      }
    }
  }
}

double SparseGrid::over_tolerance(std::span<const double> values) const {
  double worst = 0;
  for (std::size_t f = 0; f < values.size(); ++f) {
    if (!std::isfinite(values[f])) throw Inaccurate("A table holds a value that is not finite.");
    worst = max(worst, abs(values[f]) / tolerances_[f]);
  }
  return worst;
}

std::span<const double> SparseGrid::surplus_of(std::size_t t) const {
  return std::span(surpluses_[last_axis()]).subspan(t * tolerances_.size(), tolerances_.size());
}

void SparseGrid::add(std::span<const double> values) {
  const Matrix<double>& at_node = leja_basis().at_node;
  const double threshold = size() + pending_.size() < most_grid_nodes
                               ? max(1, power(static_cast<double>(size()) / enough_, 4))
                               : infinity;
  const std::size_t width = tolerances_.size();
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    const Degrees& term = pending_[i];
    const std::size_t t = terms_.size();
    std::span<const double> so_far = values.subspan(i * width, width);
    height_ = max(height_, over_tolerance(so_far));
    for (int axis = 0; axis <= last_axis(); ++axis) {
      std::vector<double>& rows = surpluses_[axis];
      rows.insert(rows.end(), so_far.begin(), so_far.end());
      for (int k = 0; k < term[axis]; ++k) {
        add_multiple(rows, width, t, -at_node[term[axis]][k],
                     *place_of(moved(term, axis, k - term[axis])));
      }
      so_far = std::span(rows).last(width);
    }
    lines_[term[3]][term[2]][term[1]].places.push_back(t);
    terms_.push_back(term);
    follow(term, over_tolerance(so_far) / threshold);
  }
  list_pending();
}

void SparseGrid::follow(const Degrees& term, double height) {
  for (int axis = 0; axis < axes; ++axis) {
    // Where terms fall slowly, several at a time: one alone may be small by chance.
    const Degrees strides{2 + term[0] / 12, 1, 1, 1 + term[3] / 8};
    const int steps = std::min(strides[axis], most_leja_nodes - 1 - term[axis]);
    if (varies_[axis] && height * (axis == 0 ? 1 : cross_ratio_) > 1)
      request(moved(term, axis, steps));
  }
}

double SparseGrid::untried(const Degrees& term) const {
  for (int axis = 0; axis < axes; ++axis) {
    if (varies_[axis] && !place_of(moved(term, axis, 1))) return axis == 0 ? 1 : cross_ratio_;
  }
  return 0;
}

double SparseGrid::excess() const {
  double worst = 0;
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    worst = max(worst, untried(terms_[t]) * over_tolerance(surplus_of(t)));
  }
  return worst;
}

Matrix<double> SparseGrid::to_chebyshev(std::vector<double> c) const {
  const Matrix<double>& chebyshev = leja_basis().chebyshev;
  const std::size_t width = tolerances_.size();
  const auto row = [&](std::size_t t) { return std::span(c).subspan(t * width, width); };
  for (int axis = 0; axis < axes; ++axis) {
    // Each term gives to those below it, before any term above it has given to it.
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (std::ranges::all_of(row(t), [](double value) { return value == 0; })) continue;
      const int i = terms_[t][axis];
      for (int k = 0; k < i; ++k)
        add_multiple(c, width, *place_of(moved(terms_[t], axis, k - i)), chebyshev[i][k], t);
      for (double& value : row(t)) value *= chebyshev[i][i];
    }
  }
  Matrix<double> rows;
  rows.reserve(terms_.size());
  for (std::size_t t = 0; t < terms_.size(); ++t) rows.emplace_back(row(t).begin(), row(t).end());
  return rows;
}

Matrix<double> SparseGrid::coefficients() const { return to_chebyshev(surpluses_[last_axis()]); }

Matrix<double> SparseGrid::last_coefficients(bool in_x_alone) const {
  std::vector<double> last(surpluses_[last_axis()].size());
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (in_x_alone ? !place_of(moved(terms_[t], 0, 1)) : untried(terms_[t]) > 0)
      std::ranges::copy(surplus_of(t), &last[t * tolerances_.size()]);
  }
  return to_chebyshev(std::move(last));
}

}  // namespace emri
