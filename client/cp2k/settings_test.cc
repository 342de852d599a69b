#include "client/cp2k/settings.h"

#include <gtest/gtest.h>

#include <fstream>

namespace quadmul::cp2k {
namespace {

std::string FileOf(const std::string& name, const std::string& text) {
  std::string path = testing::TempDir() + name;
  std::ofstream(path) << text;
  return path;
}

// The first word of each fault, for an input whose section DFT has these lines.
std::vector<std::string> WrongIn(const std::string& dft, const std::string& before = "") {
  const std::string text = before + "&FORCE_EVAL\n&DFT\n" + dft + "\n&END DFT\n&END\n";
  std::vector<std::string> faults = WrongSettings(ReadInput(FileOf("input", text)));
  for (std::string& fault : faults) fault.resize(fault.find(' '));
  return faults;
}

using Names = std::vector<std::string>;

const std::string kRight =
    "&qs\r\n\tls_scf ! alone, it is true\r\n&end qs\r\n&LS_SCF\nS_PRECONDITIONER none\n&END\n"
    "&TRANSPORT\nCSR_SCREENING .false.\n&CONTACT\nN_ATOMS 1\n&END\n&END\n";

TEST(Settings, NamesAllThatAnOrdinaryInputLacks) {
  EXPECT_EQ(WrongIn("&QS\n# LS_SCF T\n&END"),
            (Names{"FORCE_EVAL/DFT/QS/LS_SCF", "FORCE_EVAL/DFT/LS_SCF/S_PRECONDITIONER",
                   "FORCE_EVAL/DFT/TRANSPORT/CSR_SCREENING",
                   "FORCE_EVAL/DFT/TRANSPORT/CONTACT/N_ATOMS"}));
  EXPECT_EQ(WrongIn(kRight), Names{});
}

TEST(Settings, NamesWhatWouldBeIgnored) {
  EXPECT_EQ(WrongIn(kRight + "&KPOINTS\n&END"), Names{"FORCE_EVAL/DFT/KPOINTS"});
  EXPECT_EQ(WrongIn(kRight + "&LS_SCF\nFIXED_MU\n&END"), Names{"FORCE_EVAL/DFT/LS_SCF/FIXED_MU"});
  EXPECT_EQ(WrongIn(kRight, "&GLOBAL\nRUN_TYPE BAND\n&END\n"), Names{"GLOBAL/RUN_TYPE"});
  EXPECT_EQ(WrongIn(kRight, "&FORCE_EVAL\n&END\n"), Names{"there"});
}

TEST(Settings, FollowsThePreprocessor) {
  const std::string included = "@INCLUDE '" + FileOf("right", kRight) + "'\n";
  const std::string fixed = "\n&LS_SCF\nFIXED_MU ${MU-T}\n&END\n@ENDIF";
  EXPECT_EQ(WrongIn(included + "@IF ( $A == two words )" + fixed, "@SET A two words\n").size(), 1);
  EXPECT_EQ(WrongIn(included + "@IF ${A} /= 1" + fixed, "@SET A 1\n").size(), 0);
  EXPECT_EQ(WrongIn(included + "@if 0" + fixed).size(), 0);
  EXPECT_EQ(WrongIn(included + "@IF 1" + fixed, "@SET MU F\n").size(), 0);
  EXPECT_THROW(WrongIn("@INCLUDE missing"), std::runtime_error);
  EXPECT_THROW(WrongIn("@INCLUDE " + testing::TempDir() + "input"), std::runtime_error);
}

}  // namespace
}  // namespace quadmul::cp2k
