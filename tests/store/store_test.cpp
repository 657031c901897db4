#include <gtest/gtest.h>

#include <bit>
#include <filesystem>

#include "draws.hpp"
#include "store/files.hpp"
#include "store/hdf5.hpp"

namespace emri {
namespace {

namespace fs = std::filesystem;

std::vector<std::uint64_t> bits_of(std::span<const double> values) {
  std::vector<std::uint64_t> bits;
  for (const double x : values) bits.push_back(std::bit_cast<std::uint64_t>(x));
  return bits;
}

TEST(Hdf5, AnyRowsComeBackBitForBitHoweverTheyWereAppended) {
  Draws draws(90);
  for (int trial = 0; trial < 10; ++trial) {
    const PendingFile scratch(fs::temp_directory_path() / "emri_store_test.h5");
    const std::size_t width = draws.integer(1, 40);
    std::vector<double> all;
    Hdf5File written = Hdf5File::create(scratch.path());
    for (int part = draws.integer(1, 6); part > 0; --part) {
      std::vector<double> rows(width * draws.integer(4, 700));
      for (double& x : rows) x = draws.uniform(-1, 1) * draws.log_uniform(1e-300, 1e300);
      std::ranges::copy(std::array<double, 4>{-0.0, NAN, HUGE_VAL, 5e-324}, rows.begin());
      written.append("group/values", {width}, rows);
      all.insert(all.end(), rows.begin(), rows.end());
    }
    written.close();
    const Hdf5File file = Hdf5File::open(scratch.path());
    const int rows = static_cast<int>(all.size() / width);
    ASSERT_EQ(file.shape("group/values"), (Shape{all.size() / width, width}));
    for (int read = 0; read < 10; ++read) {
      const int first = draws.integer(0, rows - 1);
      const int count = draws.integer(1, rows);
      const auto expected =
          std::span(all).subspan(first * width, std::min(count, rows - first) * width);
      ASSERT_EQ(bits_of(file.numbers("group/values", first, count)), bits_of(expected)) << trial;
    }
  }
}

}  // namespace
}  // namespace emri
