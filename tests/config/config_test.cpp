#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cstdlib>

#include "config/number.hpp"
#include "config/run_file.hpp"
#include "config/text.hpp"
#include "draws.hpp"
#include "formats/catalogue/column_plan.hpp"
#include "formats/hdf5/pickle.hpp"
#include "formats/noise/noise_file.hpp"
#include "formats/text/table.hpp"
#include "jobs/job.hpp"

namespace emri {
namespace {

TEST(Number, EverySpellingOfOneValueHasOneCanonicalForm) {
  for (const char* text : {"1500", "+1500.0", "1.5e3", "1.5D+03", "15.E2", ".15q4", " 0001500 "})
    EXPECT_EQ(canonical_decimal(text), "1500") << text;
  EXPECT_EQ(canonical_decimal("1.25-100"), "1.25e-100");
  EXPECT_EQ(canonical_decimal("\xE2\x88\x92"
                              "0.50"),
            "-0.5");
  EXPECT_EQ(canonical_number("3 PI / 4"), "3*pi/4");
  for (const char* text :
       {"", ".", "nan", "inf", "1e", "1-3", "0.1-0.2", "0x10", "1 000", "1,5", "--1", "pi/0"}) {
    EXPECT_FALSE(canonical_number(text).has_value()) << text;
  }
}

TEST(Number, TheCanonicalFormKeepsTheValue) {
  Draws draws(40);
  for (int i = 0; i < 2000; ++i) {
    const double x =
        draws.uniform(-1, 1) * std::pow(10, draws.integer(-20, 20) * (i % 5 == 0 ? 15 : 1));
    for (const std::string& text :
         {fmt::format("{}", x), fmt::format("{:.20E}", x), fmt::format("{:.330f}", x)}) {
      const std::string canonical = canonical_decimal(text).value();
      ASSERT_EQ(number_value(canonical), x) << text;
      ASSERT_EQ(canonical_decimal(canonical), canonical);
    }
  }
}

Request parsed(const std::string& text) {
  return parse_run_file(decoded(text, "run.toml"), "run.toml", options_of(Program::fisher));
}

TEST(RunFile, KeepsEveryDigitAndReadsItsOwnRecordOfTheInput) {
  const Request request = parsed(
      "label = \"\xC3\xA9 \\\"x\\\"\"\nSpin = 0.123456789012345678901234567890\nprior = { chi = "
      "1_0.5, a = 1e-3 }\nfix = ['ln_D']\n");
  EXPECT_EQ(request.settings.text("spin"), "0.12345678901234567890123456789");
  EXPECT_EQ(request.settings.text("prior"), "a=0.001,chi=10.5");
  EXPECT_EQ(parsed(request.settings.as_toml(true)).settings.as_toml(true),
            request.settings.as_toml(true));
}

TEST(RunFile, SweepsKeepTheirOrderAndTheirEnds) {
  const Request request = parsed(
      "[sweep]\nspin = {from = 0, to = 0.9, count = 4}\nlmax = [2, 3]\nsecondary_mass = {from = 1, "
      "to = 100, count = 3, scale = 'log'}\n");
  ASSERT_EQ(request.sweeps.size(), 3U);
  EXPECT_EQ(joined(request.sweeps[0].values, " "), "0 0.3 0.6 0.9");
  EXPECT_EQ(joined(request.sweeps[2].values, " "), "1 10 100");
}

TEST(Settings, AFlagThatIsFalseGoesWithEverything) {
  for (const bool is_on : {true, false}) {
    Settings json(options_of(Program::fisher));
    json.set("json", is_on ? "true" : "false");
    Settings settings = parsed("csv = true").settings;
    Settings both = settings;
    settings.override_with(json);
    EXPECT_EQ(settings.flag("csv"), !is_on);
    both.set("json", json.text("json"));
    if (is_on) {
      EXPECT_THROW(both.check_rivals(), BadInput);
    } else {
      EXPECT_NO_THROW(both.check_rivals());
    }
  }
}

TEST(Pickle, OnlyAListOfPlainValuesIsRead) {
  using namespace std::string_literals;
  // Python's pickle.dumps(["é", "α", "é", None, -3], protocol) for protocols 0 and 4.
  const std::vector<std::string> items{"é", "α", "é", "", "-3"};
  EXPECT_EQ(pickled_list("(lp0\nV\xe9\np1\naV\\u03b1\np2\nag1\naNaI-3\na."), items);
  EXPECT_EQ(
      pickled_list(
          "\x80\x04\x95\x17\0\0\0\0\0\0\0]\x94(\x8c\x02é\x94\x8c\x02α\x94h\x01NJ\xfd\xff\xff\xff"s +
          "e."),
      items);
  // [Decimal("1")], and a list that is cut short.
  EXPECT_FALSE(pickled_list("(lp0\ncdecimal\nDecimal\np1\n(V1\np2\ntp3\nRp4\na.").has_value());
  EXPECT_FALSE(pickled_list("(lp0\nVa\np1\n").has_value());
}

TEST(Table, AnAmbiguousMarkIsRefusedUnlessTheFileSettlesIt) {
  DecimalMarks marks;
  EXPECT_EQ(marks.with_point("1.234"), "1.234");
  EXPECT_THROW(static_cast<void>(marks.with_point("1,234")), BadInput);
  marks.observe("0,5");
  EXPECT_EQ(marks.with_point("1,234"), "1.234");
  EXPECT_THROW(static_cast<void>(marks.with_point("1.234")), BadInput);
}

TEST(Table, QuotedCellsMayHoldSeparatorsQuotesAndLineBreaks) {
  const Table table = parse_table("name,spin\n\"a, \"\"b\"\"\nc\",0.5\nshort\nd,0.6\n", "t.csv",
                                  heading_weight(Settings(options_of(Program::fisher))));
  ASSERT_EQ(table.rows(), 3U);
  EXPECT_EQ(table.cell(0, 0), "a, \"b\"\nc");
  EXPECT_FALSE(table.fault(1).empty());
  EXPECT_EQ(table.line(2), 5U);
}

void plan_or_refuse(const Table& table, const Settings& settings) {
  try {
    ColumnPlan plan = plan_columns(table, settings);
    resolve_units(table, plan);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("fuzz: {}", error.what()));
  }
}

/// Whatever the bytes, a reader gives a result or BadInput. EMRI_FUZZ_RUNS makes this longer.
TEST(Readers, SurviveMutatedFiles) {
  const std::vector<std::string> seeds{
      "# title\nname;Spin;primary_mass\n\"a;b\";0,5;1D6\r\nc;-0,25;2e6\n",
      "# %ECSV 1.0\n# datatype:\n# - {name: D, unit: Mpc}\nD qS\n# qS in deg\n- -\n1 2\n",
      "f  psd\n1e-4 1.5e-33\n0.001 1.0d-40\n0.1 4e-39\n",
      std::string("\xFF\xFEs\0p\0i\0n\0\n\0"
                  "1\0\n\0",
                  16),
      std::string("spin = 0,9 # x\nprior = {chi = 1.5}\nwall_time = 01:02:03\n[sweep]\n") +
          "r0 = {from = 7.5, to = 9, count = 3}\n[[source]]\nfix = [\"a\"]\n"};
  const std::string alphabet = std::string("\"',;.\t\n #=[]{}eD-+0123\xC2\xA0\xFF") + '\0';
  const char* runs = std::getenv("EMRI_FUZZ_RUNS");
  Draws draws(41);
  Settings settings(options_of(Program::fisher));
  for (const auto& [key, value] :
       {std::pair{"noise", "fuzz"}, {"noise_kind", "psd"}, {"noise_averaged", "no"}})
    settings.set(key, value);
  std::array<int, 3> accepted{};
  for (int run = 0; run < (runs != nullptr ? std::stoi(runs) : 6000); ++run) {
    std::string bytes = seeds[run % seeds.size()];
    for (int edits = draws.integer(1, 5); edits > 0; --edits) {
      const int at = draws.integer(0, static_cast<int>(bytes.size()));
      const char letter = alphabet[draws.integer(0, static_cast<int>(alphabet.size()) - 1)];
      bytes.replace(at, draws.integer(0, 2), draws.integer(0, 2), letter);
    }
    for (int reader = 0; reader < 3; ++reader) {
      try {
        const std::string text = decoded(bytes, "fuzz");
        if (reader == 0) {
          const Table table = parse_table(text, "fuzz", heading_weight(settings));
          for (std::size_t row = 0; row < table.rows(); ++row)
            ASSERT_TRUE(is_utf8(table.cell(row, table.columns().size() - 1)));
          plan_or_refuse(table, settings);
        } else if (reader == 1) {
          const std::vector<double> x = read_noise_file(text, settings).curve.log_hertz;
          ASSERT_TRUE(std::isfinite(x[0]) && x[0] < x[1]) << in_quotes(bytes);
        } else {
          const std::string record = parsed(text).settings.as_toml(false);
          ASSERT_EQ(parsed(record).settings.as_toml(false), record);
        }
        ++accepted[reader];
      } catch (const BadInput& error) {
        const std::string message = error.what();
        ASSERT_TRUE(message.find("fuzz") != std::string::npos || message.starts_with("run.toml"))
            << message;
      }
    }
  }
  for (const int count : accepted) EXPECT_GT(count, 20);
}

}  // namespace
}  // namespace emri
