#include <gtest/gtest.h>

#include "draws.hpp"
#include "numeric/arithmetic/fixed_point.hpp"
#include "numeric/interpolation/chebyshev.hpp"
#include "numeric/linear/fourier.hpp"
#include "numeric/linear/gram.hpp"

namespace emri {
namespace {

TEST(Dual, GivesTheDerivativeOfAComposition) {
  Draws draws(1);
  for (int i = 0; i < 100; ++i) {
    const double x = draws.uniform(0.2, 3);
    const Dual<double> y = variable(x);
    const Dual<double> f = exp(sin(y)) * log(y) / sqrt(1 + y * y);
    const double expected =
        exp(sin(x)) / sqrt(1 + x * x) * (cos(x) * log(x) + 1 / x - x * log(x) / (1 + x * x));
    EXPECT_NEAR(f.slope, expected, 1e-14 * (1 + abs(expected))) << x;
  }
}

TEST(BigFloat, RefusesAnInexactOperationOnLiterals) {
  EXPECT_EQ(to_double(BigFloat(3.0) / 4), 0.75);
  EXPECT_THROW(BigFloat(1.0) / 3, std::logic_error);
  EXPECT_EQ(to_decimal(BigFloat(1.0, 200) / 3, 50), "3." + std::string(49, '3') + "e-01");
}

TEST(BigFloat, TravelsAsDoublesWithoutLoss) {
  Draws draws(2);
  for (int i = 0; i < 300; ++i) {
    const int bits = draws.integer(BigFloat::min_bits, BigFloat::max_bits);
    const BigFloat x = ldexp(sin(BigFloat(draws.uniform(-9, 9), bits)), draws.integer(-5000, 5000));
    const BigFloat back = from_doubles(to_doubles(x));
    EXPECT_TRUE(back == x && back.bits() == bits) << to_decimal(x, 30);
  }
}

TEST(FixedPoint, AgreesWithMpfrToItsLastPlaceAtEverySize) {
  Draws draws(7);
  constexpr int exact = BigFloat::max_bits;
  for (int i = 0; i < 3000; ++i) {
    const int bits = draws.integer(64, 900);
    const auto draw = [&] {
      const BigFloat x =
          ldexp(sin(BigFloat(draws.uniform(-9, 9), exact)), draws.integer(-bits - 99, 150));
      return FixedPoint(x, bits);
    };
    const FixedPoint x = draw();
    const FixedPoint y = i % 4 == 0 ? draw() - x : draw();  // so that some sums cancel
    const BigFloat a = x.rounded(exact);
    const BigFloat b = y.rounded(exact);
    const int n = draws.integer(1, 1 << 30) * (i % 2 == 0 ? 1 : -1);
    const auto near = [&](const FixedPoint& ours, const BigFloat& truth) {
      return abs(ours.rounded(exact) - truth) <=
             ldexp(BigFloat(3.0), -bits - FixedPoint::guard_bits);
    };
    FixedPoint sum = x;
    sum += y;
    EXPECT_TRUE(sum.rounded(exact) == a + b && (x - y).rounded(exact) == a - b) << i;
    EXPECT_TRUE((x * n).rounded(exact) == a * n && abs(-x).rounded(exact) == abs(a)) << i;
    EXPECT_TRUE(near(x * y, a * b) && near(over(x, n), a / n)) << i;
    EXPECT_TRUE(abs(b) < 0x1p-300 || near(x / y, a / b)) << i;
    EXPECT_EQ(x <= y, a <= b) << i;
  }
}

TEST(FixedPoint, RefusesToOverflow) {
  const FixedPoint large(ldexp(BigFloat(1.0), 2000), 100);
  EXPECT_THROW(large * large, FixedPoint::Overflow);
  EXPECT_THROW(large / FixedPoint(0.0), FixedPoint::Overflow);
  EXPECT_THROW(FixedPoint(BigFloat(no_value), 100), FixedPoint::Overflow);
}

TEST(Chebyshev, FitsIntegratesAndRestrictsAnExponential) {
  const ChebyshevGrid<double> grid(20, 1.0);
  std::vector<double> values(20);
  double integral = 0;
  for (int j = 0; j < 20; ++j) {
    values[j] = exp(grid.node(j));
    integral += grid.weight(j) * values[j];
  }
  EXPECT_NEAR(integral, exp(1.0) - exp(-1.0), 1e-15);
  const std::vector<double> series = grid.fit(values);
  const auto rows = chebyshev_restriction(0.3, 0.125, 20);
  for (const double x : {-1.0, -0.4, 0.77, 1.0}) {
    EXPECT_NEAR(chebyshev_value(series, x), exp(x), 3e-15);
    EXPECT_NEAR(chebyshev_value(chebyshev_integral(series), x), exp(x) - exp(-1.0), 3e-15);
    double restricted = 0;
    for (int k = 0; k < 20; ++k) restricted += series[k] * chebyshev_value(rows[k], x);
    EXPECT_NEAR(restricted, exp(0.3 + 0.125 * x), 3e-15);
  }
}

TEST(Fourier, BothTransformsEqualTheDefiningSum) {
  constexpr int n = 48;
  Draws draws(3);
  const FourierBuffers buffers(1, n);
  std::vector<BigFloat> samples;
  for (int j = 0; j < n; ++j)
    samples.emplace_back(buffers.series(0)[j] = draws.uniform(-1, 1), 200);
  std::vector<BigFloat> spectrum = samples;
  fourier_transform(spectrum);
  buffers.transform();
  for (int k = 0; k <= n / 2; ++k) {
    Complex<BigFloat> sum;
    for (int j = 0; j < n; ++j) sum += samples[j] * cis(pi_like(samples[0]) * (-2 * j * k) / n);
    EXPECT_LT(to_double(magnitude(sum - Complex{spectrum[2 * k], spectrum[2 * k + 1]})), 1e-55);
    EXPECT_LT(
        to_double(magnitude(sum - Complex{buffers.series(0)[2 * k], buffers.series(0)[2 * k + 1]})),
        1e-14);
  }
}

/// Columns that are nearly parallel, as a Fisher matrix's are.
Matrix<double> nearly_parallel_columns(Draws& draws, int count, int rows, double spread) {
  Matrix<double> columns(count, std::vector<double>(rows));
  for (int row = 0; row < rows; ++row) {
    const double common = draws.uniform(-1, 1) * draws.log_uniform(1e-6, 1);
    for (int i = 0; i < count; ++i)
      columns[i][row] = (common + spread * draws.uniform(-1, 1)) * power(1e3, i);
  }
  return columns;
}

Matrix<Ball> gram_of(const Matrix<double>& columns, Simd simd) {
  const auto read = [&](int column, std::size_t first, std::span<double> rows) {
    std::copy_n(&columns[column][first], rows.size(), rows.begin());
  };
  return gram_matrix(static_cast<int>(columns.size()), columns[0].size(), read, simd);
}

Matrix<Ball> exact_gram_of(const Matrix<double>& columns) {
  Matrix<BigFloat> exact(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (const double x : columns[i]) exact[i].emplace_back(x, 200);
  }
  return gram_matrix(exact);
}

TEST(Gram, EnclosesTheExactSumsTightlyAtEveryVectorWidth) {
  Draws draws(4);
  for (const int rows : {1, 255, 256, 20001}) {
    const Matrix<double> columns = nearly_parallel_columns(draws, 3, rows, 1e-3);
    const Matrix<Ball> exact = exact_gram_of(columns);
    for (const Simd simd : supported_simd()) {
      const Matrix<Ball> gram = gram_of(columns, simd);
      for (int i = 0; i < 9; ++i) {
        const Ball& entry = gram[i / 3][i % 3];
        EXPECT_TRUE(entry.contains(exact[i / 3][i % 3])) << rows << " rows, " << name_of(simd);
        EXPECT_LT(to_double(entry.radius()),
                  2e-25 * sqrt(to_double(gram[i / 3][i / 3] * gram[i % 3][i % 3])));
      }
    }
  }
}

TEST(ProvenInverse, EnclosesTheInverseOfEveryMatrixInTheBalls) {
  Draws draws(5);
  for (int trial = 0; trial < 30; ++trial) {
    const Matrix<Ball> gram = gram_of(
        nearly_parallel_columns(draws, 2, 100, draws.log_uniform(1e-11, 1e-2)), Simd::scalar);
    const auto inverse = proven_inverse(gram);
    ASSERT_TRUE(inverse.has_value());
    for (int corner = 0; corner < 8; ++corner) {
      const auto end = [&](int i, int j, int bit) {
        return Ball(0.0, 600) + Ball(gram[i][j].midpoint()) +
               Ball(gram[i][j].radius()) * ((corner & bit) != 0 ? 0.999 : -0.999);
      };
      const Ball variance = end(1, 1, 4) / (end(0, 0, 1) * end(1, 1, 4) - square(end(0, 1, 2)));
      EXPECT_TRUE((inverse->of_midpoint[0][0] * inverse->spread).contains(variance)) << trial;
    }
  }
}

TEST(ProvenInverse, RefusesColumnsThatDifferByRoundingAlone) {
  Draws draws(6);
  EXPECT_FALSE(proven_inverse(gram_of(nearly_parallel_columns(draws, 3, 1000, 0), Simd::scalar))
                   .has_value());
}

}  // namespace
}  // namespace emri
