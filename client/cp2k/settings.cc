#include "client/cp2k/settings.h"

#include <algorithm>

namespace quadmul::cp2k {
namespace {

using Words = std::vector<std::string>;

struct Rule {
  std::string keyword;
  // CP2K's own.
  std::string default_value;
  Words allowed;
  std::string reason;
};

bool Has(const Words& words, const std::string& word) {
  return std::ranges::find(words, word) != words.end();
}

std::string ValueOf(const Input& input, const std::string& keyword, const std::string& otherwise) {
  const auto given = input.keywords.find(keyword);
  return given == input.keywords.end() ? otherwise : given->second;
}

int CountOf(const Input& input, const std::string& section) {
  const auto given = input.sections.find(section);
  return given == input.sections.end() ? 0 : given->second;
}

std::vector<Rule> Rules() {
  const Words yes = {"T", "", ".T.", "TRUE", ".TRUE.", "Y", "YES", "ON", "1"};
  const Words no = {"F", ".F.", "FALSE", ".FALSE.", "N", "NO", "OFF", "0"};
  const std::string dft = "FORCE_EVAL/DFT/";
  return {
      {"GLOBAL/RUN_TYPE",
       "ENERGY_FORCE",
       {"ENERGY, ENERGY_FORCE, GEO_OPT, CELL_OPT or MD", "ENERGY", "ENERGY_FORCE", "GEO_OPT",
        "CELL_OPT", "MD", "WFN_OPT", "WAVEFUNCTION_OPTIMIZATION", "GEOMETRY_OPTIMIZATION",
        "MOLECULAR_DYNAMICS"},
       "the adapter follows one system"},
      {"FORCE_EVAL/METHOD", "QS", {"QS", "QUICKSTEP"}, "only Quickstep asks for densities"},
      {dft + "QS/LS_SCF", "F", yes, "only the linear-scaling SCF asks for densities"},
      {dft + "LS_SCF/S_PRECONDITIONER", "ATOMIC", {"NONE"}, "CP2K hands over only the plain S"},
      {dft + "LS_SCF/MATRIX_CLUSTER_TYPE", "ATOMIC", {"ATOMIC"}, "CP2K hands over no other blocks"},
      {dft + "LS_SCF/FIXED_MU", "F", no, "CP2K hands over only the number of electrons"},
      {dft + "TRANSPORT/TRANSPORT_METHOD",
       "TRANSPORT",
       {"TRANSPORT"},
       "the others end the SCF differently"},
      {dft + "TRANSPORT/CSR_SCREENING", "T", no, "the forces need the entries that it leaves out"},
  };
}

}  // namespace

std::vector<std::string> WrongSettings(const Input& input) {
  std::vector<std::string> faults;
  if (const int count = CountOf(input, "FORCE_EVAL"); count != 1) {
    return {"there must be one section FORCE_EVAL, not " + std::to_string(count)};
  }
  for (const Rule& rule : Rules()) {
    if (Has(rule.allowed, ValueOf(input, rule.keyword, rule.default_value))) continue;
    faults.push_back(rule.keyword + " must be " + rule.allowed[0] + ": " + rule.reason);
  }
  if (const std::string contact = "FORCE_EVAL/DFT/TRANSPORT/CONTACT/N_ATOMS";
      ValueOf(input, contact, "0") == "0") {
    faults.push_back(contact + " must be 1: CP2K insists on a contact, which has no effect here");
  }
  for (const std::string section : {"KPOINTS", "LS_SCF/PAO"}) {
    if (CountOf(input, "FORCE_EVAL/DFT/" + section) == 0) continue;
    faults.push_back("FORCE_EVAL/DFT/" + section + " must go: CP2K hands over no such matrices");
  }
  return faults;
}

}  // namespace quadmul::cp2k
