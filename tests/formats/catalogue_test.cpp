// The constants of these orbits are from the roots of Kerr's radial potential, found with mpmath to
// 30 digits.
#include <fmt/core.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "formats/catalogue/catalogue.hpp"
#include "jobs/job.hpp"

namespace emri {
namespace {

Catalogue catalogue_at(const std::filesystem::path& path) {
  Settings settings(options_of(Program::fisher));
  settings.set("catalogue", path.string());
  return Catalogue(settings);
}

Catalogue catalogue_with(const std::string& text) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("catalogue_{}.csv", getpid());
  std::ofstream(path) << text;
  Catalogue catalogue = catalogue_at(path);
  std::filesystem::remove(path);
  return catalogue;
}

double x0_in(const std::string& text) { return catalogue_with(text).settings(0).number("x0"); }

bool has_note(const std::string& text, const std::string& words) {
  return catalogue_with(text).notes().find(words) != std::string::npos;
}

TEST(Inclination, YIsConvertedOnTheFirstOrbitWithItsSign) {
  for (const auto& [cells, x] : {std::pair{"0.9,10,0.3,0.499036626959517", 0.5},
                                 {"0.9,10,0.3,-0.499284582446239", -0.5},
                                 {"-0.9,10,0.3,0.499284582446239", 0.5},
                                 {"-0.9,10,0.3,-0.499036626959517", -0.5},
                                 {"0.9,10,,-0.499214933114684", -0.5},
                                 {"0.9,10,0.3,0", 0.0}}) {
    for (const char* name : {"Y0", "cos_iota", "cosLambda"}) {
      const std::string text = fmt::format("a,p0,e0,{}\n{}", name, cells);
      EXPECT_NEAR(x0_in(text), x, 1e-13) << text;
      EXPECT_FALSE(has_note(text, "first orbit is not given")) << text;
    }
  }
}

TEST(Inclination, WithNoStartYIsConvertedAtTheSeparatrixAndTheNotesSaySo) {
  for (const auto& [text, x] : {std::pair{"a,e_f,Y0\n0.9,0.5,0.497687528169781", 0.5},
                                {"a,e_f,Y0\n0.9,0.5,-0.499296661372216", -0.5},
                                {"a,e0,Y0\n0.9,0.3,0.496771301517042", 0.5},
                                {"a,r0,e_f,Y0\n0.9,10,0.3,0.499036626959517", 0.5}}) {
    EXPECT_NEAR(x0_in(text), x, 1e-11) << text;
    EXPECT_TRUE(has_note(text, "In line 2, the first orbit is not given")) << text;
  }
}

TEST(Inclination, CartersConstantTakesItsSenseFromLzOrElseFromTheSpin) {
  for (const auto& [text, x] :
       {std::pair{"a,r0,e0,Q\n0.9,10,0.3,9.81182862992506", 0.5},
        {"a,r0,e0,Q0 [M^2]\n-0.9,10,0.3,11.9787963972388", 0.5},
        {"a,r0,e0,Q,L_z\n0.9,10,0.3,11.9787963972388,-1.99442278789941", -0.5},
        {"a,r0,e0,Q,Lz\n0.9,10,0.3,6.18092442925164,-3.30923882079575", -0.8},
        // With no spin, Q = (1 − x²)p²/(p − 3 − e²).
        {"a,r0,e0,Q\n0,13.25,0.5,11.236", 0.6}}) {
    EXPECT_NEAR(x0_in(text), x, 1e-12) << text;
    EXPECT_EQ(has_note(text, "does not give the direction"), x > 0) << text;
  }
}

TEST(Inclination, TheCasesWithYAndWithATiltGiveTheOptionsOfTheirTwin) {
  const std::filesystem::path cases = EMRI_TEST_DATA "/cases";
  const Catalogue clean = catalogue_at(cases / "inclined_clean.csv");
  for (const char* name : {"inclined_y.csv", "inclined_tilt.csv"}) {
    const Catalogue other = catalogue_at(cases / name);
    for (const std::size_t row : {0, 1}) {
      for (const Option& option : options_of(Program::fisher)) {
        if (option.kind != Kind::number) continue;
        EXPECT_NEAR(other.settings(row).number(option.key), clean.settings(row).number(option.key),
                    1e-14)
            << name << " " << option.key;
      }
    }
  }
}

TEST(Inclination, OfSeveralColumnsXItselfIsTaken) {
  EXPECT_EQ(x0_in("a,r0,e0,Q,Y0,x0\n0.9,10,0.3,9.81183,0.4990366,0.5"), 0.5);
  EXPECT_EQ(x0_in("a,Y0,x0\n0.9,0.47,0.5"), 0.5);
}

TEST(Catalogue, APlungeAndAPublishedLayoutChooseOnlyWhatIsLeftOpen) {
  const std::string header = "tPlunge,logmu,logM,ePlunge,Zeta,SMBHspin,cosLambda";
  const std::string cells = "3e7,-9,1.5,0.1,1e-22,0.98,0.3";
  const Catalogue open = catalogue_with(header + "\n" + cells);
  EXPECT_EQ(open.settings(0).text("end_taper"), "short");
  EXPECT_EQ(open.settings(0).text("lmax"), "auto");
  for (const char* words : {"end_taper = short (", "lmax = auto (", "within_model = true ("})
    EXPECT_NE(open.notes().find(words), std::string::npos) << words;

  const Catalogue given =
      catalogue_with(header + ",lmax,end_taper,within_model\n" + cells + ",3,900,false");
  EXPECT_EQ(given.settings(0).text("end_taper"), "900");
  EXPECT_EQ(given.settings(0).text("lmax"), "3");
  EXPECT_FALSE(given.settings(0).flag("within_model"));
  EXPECT_EQ(given.notes().find("Chosen"), std::string::npos);

  const Settings started = catalogue_with("a,r0,t_plunge\n0.5,9,0.3").settings(0);
  EXPECT_FALSE(started.given("end_taper") || started.given("lmax"));
}

TEST(Inclination, OnlyAFileWithATiltedRowIsAnotherJobThanItWasWhenThoseWereRefused) {
  const auto has_mark = [](const std::string& text) {
    return catalogue_with(text).fingerprint().find("tilts") != std::string::npos;
  };
  EXPECT_FALSE(has_mark("spin,x0,tilt2\n0.5,-1,pi\n0,0.3,0"));
  EXPECT_TRUE(has_mark("spin,x0\n0.5,-1\n0.5,0.3"));
  EXPECT_TRUE(has_mark("spin,tilt2\n0.5,1"));
}

}  // namespace
}  // namespace emri
