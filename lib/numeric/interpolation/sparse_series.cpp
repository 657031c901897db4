#include "numeric/interpolation/sparse_series.hpp"

#include <map>

namespace emri {
namespace {

/// For each (v, x, y), the coefficients as [k][function].
using Fibres = std::map<std::array<int, 3>, std::vector<double>>;

std::array<int, 3> degrees_of(const SparseSeries::Fibre& fibre) {
  return {fibre.v, fibre.x, fibre.y};
}

SparseSeries flattened(const Fibres& fibres, int width) {
  SparseSeries series{width, {}, {}};
  for (const auto& [place, values] : fibres) {
    if (values.empty()) continue;
    series.fibres.push_back(
        {place[0], place[1], place[2], static_cast<int>(values.size()) / width});
    series.coefficients.insert(series.coefficients.end(), values.begin(), values.end());
  }
  return series;
}

/// `move` gives each fibre its new degrees and a factor. Fibres that meet are added.
template <class Move>
SparseSeries rearranged(const SparseSeries& series, Move move) {
  Fibres fibres;
  const double* c = series.coefficients.data();
  for (const SparseSeries::Fibre& fibre : series.fibres) {
    const std::span terms(c, static_cast<std::size_t>(fibre.count) * series.width);
    c += terms.size();
    const auto [degrees, factor] = move(fibre);
    std::vector<double>& sums = fibres[degrees];
    sums.resize(std::max(sums.size(), terms.size()));
    for (std::size_t i = 0; i < terms.size(); ++i) sums[i] += factor * terms[i];
  }
  return flattened(fibres, series.width);
}

}  // namespace

Degrees SparseSeries::extent() const {
  Degrees counts{1, 1, 1, 1};
  for (const Fibre& fibre : fibres) {
    counts = {std::max(counts[0], fibre.x + 1), std::max(counts[1], fibre.y + 1),
              std::max(counts[2], fibre.count), std::max(counts[3], fibre.v + 1)};
  }
  return counts;
}

double SparseSeries::bound(int function) const {
  double sum = 0;
  for (std::size_t i = function; i < coefficients.size(); i += width) sum += abs(coefficients[i]);
  return sum;
}

SparseSeries series_of(const std::vector<Degrees>& terms,
                       const std::vector<std::vector<double>>& values, int first,
                       std::span<const double> floors) {
  const int width = static_cast<int>(floors.size());
  Fibres fibres;
  // The first pass finds how long each fibre is, and the second fills it.
  for (const bool filling : {false, true}) {
    for (std::size_t t = 0; t < terms.size(); ++t) {
      if (std::ssize(values[t]) < first + width) continue;
      const auto own = std::span(values[t]).subspan(first, width);
      const auto [x, y, k, v] = terms[t];
      const std::size_t end = static_cast<std::size_t>(k + 1) * width;
      if (filling) {
        const auto fibre = fibres.find({v, x, y});
        if (fibre != fibres.end() && end <= fibre->second.size())
          std::copy(own.begin(), own.end(), &fibre->second[end - width]);
      } else if (!std::equal(own.begin(), own.end(), floors.begin(),
                             [](double c, double floor) { return abs(c) <= floor; })) {
        std::vector<double>& fibre = fibres[{v, x, y}];
        fibre.resize(std::max(fibre.size(), end));
      }
    }
  }
  return flattened(fibres, width);
}

SparseSeries added(const SparseSeries& first, const SparseSeries& second, double factor) {
  SparseSeries sum{std::max(first.width, second.width), {}, {}};
  std::ranges::set_union(first.fibres, second.fibres, std::back_inserter(sum.fibres), {},
                         degrees_of, degrees_of);
  struct Part {
    std::span<const SparseSeries::Fibre> fibres;
    const double* c;
    double factor;
  };
  std::array parts{Part{first.fibres, first.coefficients.data(), 1},
                   Part{second.fibres, second.coefficients.data(), factor}};
  sum.coefficients.reserve(std::max(first.coefficients.size(), second.coefficients.size()));
  for (SparseSeries::Fibre& fibre : sum.fibres) {
    const std::size_t start = sum.coefficients.size();
    for (Part& part : parts) {
      if (part.fibres.empty() || degrees_of(part.fibres[0]) != degrees_of(fibre)) continue;
      fibre.count = std::max(fibre.count, part.fibres[0].count);
      sum.coefficients.resize(start + static_cast<std::size_t>(fibre.count) * sum.width);
      for (int i = 0; i < part.fibres[0].count * sum.width; ++i)
        sum.coefficients[start + i] += part.factor * *part.c++;
      part.fibres = part.fibres.subspan(1);
    }
  }
  return sum;
}

SparseSeries pruned(const SparseSeries& series, double floor) {
  Fibres fibres;
  const double* c = series.coefficients.data();
  for (const SparseSeries::Fibre& fibre : series.fibres) {
    std::span<const double> terms(c, static_cast<std::size_t>(fibre.count) * series.width);
    c += terms.size();
    while (!terms.empty() && largest(terms.last(series.width)) <= floor)
      terms = terms.first(terms.size() - series.width);
    fibres[degrees_of(fibre)].assign(terms.begin(), terms.end());
  }
  return flattened(fibres, series.width);
}

SparseSeries weighted(const SparseSeries& series,
                      const std::function<double(const Degrees&)>& weight) {
  Fibres fibres;
  const double* c = series.coefficients.data();
  for (const auto& [v, x, y, count] : series.fibres) {
    std::vector<double> terms;
    for (int z = 0; z < count; ++z) {
      const double factor = weight({x, y, z, v});
      for (int f = 0; f < series.width; ++f) terms.push_back(factor * *c++);
    }
    if (std::ranges::any_of(terms, [](double term) { return term != 0; }))
      fibres[{v, x, y}] = std::move(terms);
  }
  return flattened(fibres, series.width);
}

SparseSeries folded_in_x(const SparseSeries& series, int centre) {
  return rearranged(series, [&](const SparseSeries::Fibre& fibre) {
    return std::pair(std::array{fibre.v, std::abs(fibre.x - centre), fibre.y}, 1.0);
  });
}

SparseSeries at_lowest_y(const SparseSeries& series) {
  return rearranged(series, [](const SparseSeries::Fibre& fibre) {
    return std::pair(std::array{fibre.v, fibre.x, 0}, fibre.y % 2 == 0 ? 1.0 : -1.0);
  });
}

SparseSeries without_last_terms(SparseSeries series, std::span<const double> limits) {
  const Degrees terms = series.extent();
  std::vector counts(terms[3] + 1, std::vector(terms[0] + 2, std::vector<int>(terms[1] + 1)));
  for (const auto& [v, x, y, count] : series.fibres) counts[v][x][y] = count;
  double* c = series.coefficients.data();
  for (const auto& [v, x, y, count] : series.fibres) {
    const int successors = std::max({counts[v][x + 1][y], counts[v][x + 2][y], counts[v][x][y + 1],
                                     counts[v + 1][x][y], count - 1});
    for (int k = 0; k < count; ++k, c += series.width) {
      for (int f = 0; k >= successors && f < series.width; ++f)
        c[f] -= limits.empty() ? c[f] : std::clamp(c[f], -limits[f], limits[f]);
    }
  }
  return series;
}

}  // namespace emri
