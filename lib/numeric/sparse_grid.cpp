#include "numeric/sparse_grid.hpp"

#include "numeric/matrix.hpp"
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

void add_multiple(std::vector<double>& sum, double factor, const std::vector<double>& term) {
  sum.resize(std::max(sum.size(), term.size()));
  for (std::size_t f = 0; f < term.size(); ++f) sum[f] += factor * term[f];
}

Degrees moved(Degrees term, int axis, int steps) {
  term[axis] += steps;
  return term;
}

}  // namespace

double leja_node(int index) { return leja_basis().nodes.at(index); }

SparseGrid::SparseGrid(Degrees start, std::vector<double> tolerances, double enough)
    : start_(start), tolerances_(std::move(tolerances)), enough_(enough) {
  std::map<Degrees, bool> wanted;
  for (int axis = 0; axis < 3; ++axis) request(moved({}, axis, start[axis]), wanted);
  for (const auto& entry : wanted) pending_.push_back(entry.first);
}

/// A term needs all those below it.
void SparseGrid::request(const Degrees& term, std::map<Degrees, bool>& wanted) const {
  if (places_.contains(term) || !wanted.emplace(term, true).second) return;
  for (int axis = 0; axis < 3; ++axis) {
    if (term[axis] > 0) request(moved(term, axis, -1), wanted);
  }
}

double SparseGrid::over_tolerance(const std::vector<double>& values) const {
  double worst = 0;
  for (std::size_t f = 0; f < values.size(); ++f) {
    if (!std::isfinite(values[f])) throw Inaccurate("A table holds a value that is not finite.");
    worst = max(worst, abs(values[f]) / tolerances_[f % tolerances_.size()]);
  }
  return worst;
}

void SparseGrid::add(std::vector<std::vector<double>> values) {
  const Matrix<double>& at_node = leja_basis().at_node;
  const double threshold = max(1, power(static_cast<double>(size()) / enough_, 4));
  std::vector<Degrees> to_follow;
  // In the order of a map, each node comes after all those below it.
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    const auto [x, y, z] = pending_[i];
    std::vector<double>& surplus = values[i];
    height_ = max(height_, over_tolerance(surplus));
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      const auto [u, v, w] = terms_[t];
      if (u <= x && v <= y && w <= z)
        add_multiple(surplus, -at_node[x][u] * at_node[y][v] * at_node[z][w], surpluses_[t]);
    }
    if (over_tolerance(surplus) > threshold) to_follow.push_back(pending_[i]);
    places_[pending_[i]] = terms_.size();
    terms_.push_back(pending_[i]);
    surpluses_.push_back(std::move(surplus));
  }
  std::map<Degrees, bool> wanted;
  for (const Degrees& term : to_follow) {
    for (int axis = 0; axis < 3; ++axis) {
      // In x, which needs the most terms, several at a time: one alone may be small by chance.
      const int steps =
          std::min(axis == 0 ? 2 + term[0] / 12 : 1, most_leja_nodes - 1 - term[axis]);
      if (start_[axis] > 0) request(moved(term, axis, steps), wanted);
    }
  }
  pending_.clear();
  for (const auto& entry : wanted) pending_.push_back(entry.first);
}

bool SparseGrid::is_last(const Degrees& term) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (start_[axis] > 0 && !places_.contains(moved(term, axis, 1))) return true;
  }
  return false;
}

double SparseGrid::excess() const {
  double worst = 0;
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (is_last(terms_[t])) worst = max(worst, over_tolerance(surpluses_[t]));
  }
  return worst;
}

Matrix<double> SparseGrid::to_chebyshev(Matrix<double> c) const {
  const Matrix<double>& chebyshev = leja_basis().chebyshev;
  for (int axis = 0; axis < 3; ++axis) {
    // In rising order, so that each term is changed only after all that read it.
    for (const auto& [term, place] : places_) {
      const int k = term[axis];
      for (double& value : c[place]) value *= chebyshev[k][k];
      for (int i = k + 1;; ++i) {
        const auto above = places_.find(moved(term, axis, i - k));
        if (above == places_.end()) break;
        add_multiple(c[place], chebyshev[i][k], c[above->second]);
      }
    }
  }
  return c;
}

Matrix<double> SparseGrid::coefficients() const { return to_chebyshev(surpluses_); }

Matrix<double> SparseGrid::last_coefficients() const {
  Matrix<double> last(terms_.size());
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (is_last(terms_[t])) last[t] = surpluses_[t];
  }
  return to_chebyshev(std::move(last));
}

}  // namespace emri
