#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <locale>

#include "TwoGrid/deflation/file/OutputFile.hpp"
#include "TwoGrid/parameters/Parameters.hpp"
#include "TwoGrid/parameters/SolverList.hpp"
#include "formats/ParameterFile.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

namespace fs = std::filesystem;
using namespace std::complex_literals;
using testing::HasSubstr;

// The rows of a file's matrix.
std::vector<Values> contentsOf(const std::string& path) {
  detail::MatrixFile file(path, std::nullopt, {});
  const detail::MatrixOutline outline = file.finish({file.read()});
  std::vector<Values> rows(outline.rows, Values(outline.columns));
  file.entries.forEach([&](const auto& entry) { rows[entry.row][entry.column] += entry.value; });
  return rows;
}

class Files : public testing::Test {
 protected:
  std::string matrixFile(const std::string& rest) const {
    return folder.write("A.mtx", "%%MatrixMarket matrix " + rest);
  }
  static Values timesOnes(const std::string& path) {
    const auto file = detail::readMatrixRows(path, world());
    const auto y = distributed({Values(file.rows)}, file.complex);
    detail::toMatrix(file, file.complex, world())
        ->apply(*distributed({Values(file.columns, 1)}, file.complex), *y);
    return gathered(*y, file.complex)[0];
  }
  std::string refused(const std::string& rest) const {
    return refusal([&] { detail::readMatrixRows(matrixFile(rest), world()); });
  }
  ParameterList parameters(const std::string& contents) const {
    return detail::readParameterFile(folder.write("p", contents), *world());
  }
  detail::SolverList checked(const std::string& contents) const {
    return detail::checkedSolverList(parameters(contents));
  }

  TemporaryFolder folder;
};

TEST_F(Files, SymmetriesAreExpandedAndDuplicatesSummed) {
  const std::string entries = "\n2 2 3\n1 1 2 0\n2 1 1 1\n2 2 3 0\n";
  EXPECT_EQ(timesOnes(matrixFile("coordinate complex hermitian" + entries)),
            (Values{3. - 1i, 4. + 1i}));
  EXPECT_EQ(timesOnes(matrixFile("coordinate complex symmetric" + entries)),
            (Values{3. + 1i, 4. + 1i}));
  EXPECT_EQ(timesOnes(matrixFile("array real skew-symmetric\n3 3\n1\n2\n4\n")),
            (Values{-3, -3, 6}));
  EXPECT_EQ(timesOnes(matrixFile("coordinate pattern general\n2 3 3\n1 3\n2 1\n1 3\n")),
            (Values{2, 1}));
}

TEST_F(Files, SpellingChangesNothing) {
  const std::string clean = "%%MatrixMarket matrix array real general\n2 1\n0.015\n-2e-120\n";
  std::string utf16 = "\xFF\xFE";
  for (const char letter : clean) utf16 += {letter, '\0'};
  for (const std::string& contents : {"\xEF\xBB\xBF" + clean, utf16,
                                      std::string("\r%%MATRIXMARKET\tMatrix Array REAL General\r% "
                                                  "note\r\r 2\t1 \r+1.5D-2\r\n-2.0-120")}) {
    EXPECT_EQ(timesOnes(folder.write("b.mtx", contents)), (Values{0.015, -2e-120}));
  }
}

TEST_F(Files, VectorsComeAsColumnsARowOrBareNumbers) {
  for (const char* contents :
       {"%%MatrixMarket matrix array real general\n1 3\n1\n0\n3\n",
        "%%MatrixMarket matrix coordinate real general\n3 1 2\n3 1 3\n1 1 1\n",
        "%%MatrixMarket vector coordinate integer general\n3 2\n3 3\n1 1\n", "1\n0\n3\n"}) {
    const auto file = detail::readVectorRows(folder.write("b", contents), 3, world());
    EXPECT_EQ(gathered(*detail::toVectors(file, false, world()), false),
              (std::vector<Values>{{1, 0, 3}}));
  }
}

TEST_F(Files, ErrorsNameFileLineAndCause) {
  const std::string banner = "coordinate real general\n";
  EXPECT_THAT(refused(banner + "2 2 1\n1 1 nan\n"), HasSubstr("A.mtx:3: \"nan\" is not a finite"));
  EXPECT_THAT(refused(banner + "2 2 1\n1 1 1,5\n"), HasSubstr("decimal point"));
  EXPECT_THAT(refused(banner + "2 2 1\n1 1 1 2\n"),
              HasSubstr("A.mtx:3: by the banner an entry has 3 fields"));
  EXPECT_THAT(refused(banner + "2 2 1\n%\n0 1 1\n"), HasSubstr("A.mtx:4: a row index must be"));
  EXPECT_THAT(refused(banner + "9 9 1000000000000\n1 1 1\n"), HasSubstr("ends after 1 of its"));
  EXPECT_THAT(refused(banner + "99999999999 99999999999 1\n1 1 1\n"),
              HasSubstr("has only 1 entries"));
  EXPECT_THAT(refused("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n"), HasSubstr("both sides"));
  EXPECT_THAT(refusal([&] { detail::readMatrixRows(folder.path("none"), world()); }),
              HasSubstr("No such file"));
  EXPECT_THAT(refusal([&] { detail::readMatrixRows(folder.path(""), world()); }),
              HasSubstr("Is a directory"));
}

TEST_F(Files, AnEmptyRowKeepsTheSizeAndIsFound) {
  const auto file = detail::readMatrixRows(
      matrixFile("coordinate real general\n4 4 3\n1 1 1\n2 2 1\n4 4 1\n"), world());
  EXPECT_EQ(file.rows, 4);
  EXPECT_EQ(detail::firstEmptyRow(file, world()), 2);
}

TEST_F(Files, WhatIsWrittenReadsBackExactly) {
  for (const bool complex : {false, true}) {
    const std::vector<Values> rows{randomValues(3, 1, complex), randomValues(3, 2, complex),
                                   randomValues(3, 3, complex)};
    detail::writeMatrix(folder.path("A.mtx"), *fromRows(rows).distributed(), complex);
    EXPECT_EQ(contentsOf(folder.path("A.mtx")), rows);

    // Long enough that a rank's part takes several messages.
    const std::vector<Values> X{randomValues(170000, 4, complex)};
    detail::writeVectors(folder.path("X.mtx"), {distributed(X, complex)}, complex);
    const auto file = detail::readVectorRows(folder.path("X.mtx"), 170000, world());
    EXPECT_TRUE(gathered(*detail::toVectors(file, complex, world()), complex) == X);
  }
}

TEST_F(Files, AnUnfinishedWriteLeavesTheOldFile) {
  const std::string path = folder.write("x", "old");
  detail::OutputFile(path, *world()).write("new");
  world()->barrier();
  std::string contents;
  std::ifstream(path) >> contents;
  EXPECT_EQ(contents, "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path("")), {}), 1);
  EXPECT_THAT(refusal([] { detail::writeFile("/dev/full", "x", *world()); }),
              HasSubstr("No space left"));
}

TEST_F(Files, ParametersComeFromXmlOrYaml) {
  for (const char* contents :
       {"<?xml version=\"1.0\"?>\n<ParameterList name=\"p\"><!-- a note -->\n"
        "<Parameter name=\"Convergence Tolerance\" type=\"double\" "
        "value=\"1e-9\"/></ParameterList>",
        "Convergence Tolerance: 1e-9",
        "%YAML 1.1\n---\nANONYMOUS:\n  Convergence Tolerance: \"1e-9\"\n...\n"}) {
    EXPECT_EQ(detail::withParameters({}, parameters(contents)).tolerance, 1e-9) << contents;
  }
  EXPECT_THAT(refusal([&] { parameters("a: 1\na: 2\n"); }), HasSubstr("\"a\" is given twice"));
  EXPECT_THAT(refusal([&] { parameters("a: 1\nb: {\n"); }), HasSubstr("/p:3: "));
  EXPECT_THAT(refusal([&] { parameters("<ParameterList>\n<Parameter name=\"a\"\n"); }),
              HasSubstr("/p: "));
}

TEST_F(Files, ParameterErrorsNameTheLine) {
  const auto refused = [&](const std::string& contents) {
    return refusal([&] { checked(contents); });
  };
  for (const std::string tolerance : {"1", "1e-8", "\"1e-8\"", "1D-8"})
    EXPECT_EQ(refused("Convergence Tolerance: " + tolerance), "");
  EXPECT_THAT(refused("Grid: 3x3\r\n\r\nNum Blocks: 2.5\r\n"),
              HasSubstr("/p:3: \"Num Blocks\" must be a whole number"));
  EXPECT_THAT(
      refused("# note\nNum Blokcs: 2\nGrid: 3\n"),
      HasSubstr("/p:2: there is no parameter \"Num Blokcs\"; the nearest is \"Num Blocks\""));
  EXPECT_THAT(refused("<ParameterList>\n<!-- <a> -->\n<Parameter name='Grid' "
                      "value='3'/>\n<Parameter name='Gird' value='3'/>\n</ParameterList>"),
              HasSubstr("/p:4: there is no parameter"));
  std::string deep;
  for (int depth = 0; depth < 20; ++depth)
    deep = "<ParameterList name='a'>" + deep.append("</ParameterList>");
  EXPECT_THAT(refused(deep), HasSubstr("nested more than 16"));
  for (int depth = 0; depth < 200000; ++depth) deep += "<a>";
  EXPECT_THAT(refused(deep), HasSubstr("more than 5000 tags"));
  EXPECT_NE(refused(std::string(200000, '[')), "");
}

TEST_F(Files, NoBreakSpacesInYamlAreSpaces) {
  for (const std::string space : {"\xC2\xA0", "\xE2\x80\xAF"}) {
    const ParameterList list = parameters(detail::text(
        "Convergence", space, "Tolerance:", space, "1e-9\nMueLu:\n", space, " max levels: 3\n"));
    EXPECT_EQ(list.get<std::string>("Convergence Tolerance"), "1e-9");
    EXPECT_EQ(list.sublist("MueLu").get<int>("max levels"), 3);
  }
}

TEST_F(Files, AStratimikosListGivesItsTwoGridSublist) {
  const auto read = [&](const std::string& contents) { return checked(contents).parameters; };
  const auto inList = [](const char* name, const std::string& members) {
    return detail::text("<ParameterList name='", name, "'>\n", members, "</ParameterList>\n");
  };
  const auto stratimikos = [&](const char* solver, const std::string& members) {
    return inList("Stratimikos", "<Parameter name='Linear Solver Type' value='TwoGrid'/>\n" +
                                     inList("Linear Solver Types", inList(solver, members)));
  };
  const std::string tolerance = "<Parameter name='Convergence Tolerance' value='1e-9'/>\n";
  const std::string asBelos = "<Parameter name='Solver Type' value='GMRES-DR'/>\n" +
                              inList("Solver Types", inList("GMRES-DR", tolerance)) +
                              inList("VerboseObject", "");
  for (const std::string& contents :
       {stratimikos("TwoGrid", tolerance),
        inList("NOX", stratimikos("TwoGrid", tolerance) +
                          inList("Other", "<Parameter name='a' type='double' value='nan'/>")),
        stratimikos("TwoGrid", asBelos),
        std::string("Linear Solver Types:\n  TwoGrid:\n    Convergence Tolerance: 1e-9\n")}) {
    EXPECT_EQ(detail::withParameters({}, read(contents)).tolerance, 1e-9) << contents;
  }
  EXPECT_EQ(read(stratimikos("TwoGrid", asBelos)).get<std::string>("Method"), "GMRES-DR");
  EXPECT_THAT(refusal([&] { read(stratimikos("Belos", tolerance)); }),
              HasSubstr("/p:3: this Stratimikos list has no sublist \"TwoGrid\""));
  EXPECT_THAT(refusal([&] { read(stratimikos("TwoGrid", "<Parameter name='Gird' value='3'/>")); }),
              HasSubstr("/p:5: there is no parameter \"Gird\""));
}

TEST_F(Files, OnlyBelossOwnNamesArePassedOverInAStratimikosList) {
  const auto belos = [](const char* sublist, const char* member) {
    return detail::text("Linear Solver Types:\n TwoGrid:\n  Solver Type: block cg\n  Grid: 9\n",
                        "  Solver Types:\n   ", sublist, ":\n    Num Blocks: 7\n    ", member);
  };
  const detail::SolverList list = checked(belos("Block CG", "Max Size For Condest: 9"));
  EXPECT_EQ(detail::withParameters({}, list.parameters).grid, detail::Grid{9});
  EXPECT_EQ(list.parameters.get<int>("Num Blocks"), 7);
  EXPECT_THAT(list.notes, testing::ElementsAre(HasSubstr("not use \"Max Size For Condest\"")));
  EXPECT_THAT(refusal([&] { checked(belos("Block CG", "Convergence Tolerence: 1e-12")); }),
              HasSubstr("/p:8: there is no parameter \"Convergence Tolerence\"; the nearest is"));
  EXPECT_THAT(refusal([&] { checked(belos("Blok CG", "Convergence Tolerance: 1e-12")); }),
              HasSubstr("\"Blok CG\"; the nearest is \"Block CG\""));
}

TEST_F(Files, TheLocaleChangesNothing) {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global({std::locale(), new Commas});
  const std::vector<Values> X{Values(1234, 1234.5)};
  detail::writeVectors(folder.path("X.mtx"), {distributed(X, false)}, false);
  const auto file = detail::readVectorRows(folder.path("X.mtx"), 1234, world());
  const double tolerance =
      detail::withParameters({}, parameters("Convergence Tolerance: 0.125")).tolerance;
  std::locale::global(before);
  EXPECT_EQ(gathered(*detail::toVectors(file, false, world()), false), X);
  EXPECT_EQ(tolerance, 0.125);
}

// The public files of TWOGRID_TEST_DATA.
class PublicFiles : public testing::Test {
 protected:
  void SetUp() override {
    if (!fs::is_directory(root)) GTEST_SKIP() << "TWOGRID_TEST_DATA is not set";
  }

  std::vector<std::string> filesIn(const std::string& folder) const {
    std::vector<std::string> paths;
    for (const auto& entry : fs::directory_iterator(root + folder)) paths.push_back(entry.path());
    EXPECT_FALSE(paths.empty());
    return paths;
  }

  std::string root = TWOGRID_TEST_DATA "/matrix-market/";
};

TEST_F(PublicFiles, SymmetricOnesEqualTheirGeneralForm) {
  int compared = 0;
  for (const char* folder : {"format/symmetry", "format/symmetry_array"}) {
    for (const std::string& path : filesIn(folder)) {
      const std::string general = path.substr(0, path.size() - 4) + "_general.mtx";
      if (!fs::exists(general)) continue;
      EXPECT_EQ(contentsOf(path), contentsOf(general)) << path;
      ++compared;
    }
  }
  EXPECT_GE(compared, 8);
}

TEST_F(PublicFiles, LooselyWrittenOnesEqualTheCleanOnes) {
  for (const std::string& path : filesIn("format/permissive")) {
    if (path.find("eye3") == std::string::npos) continue;
    EXPECT_EQ(contentsOf(path), contentsOf(root + "format/eye3.mtx")) << path;
  }
  for (const char* name : {"nist_ex1_freeformat", "nist_ex1_more_freeformat",
                           "permissive/windows_lineendings_nist_ex1_more_freeformat"}) {
    EXPECT_EQ(contentsOf(root + "format/" + name + ".mtx"),
              contentsOf(root + "format/nist_ex1.mtx"))
        << name;
  }
  const std::string plain = root + "written-by-scipy/matrix_coordinate_real_general.mtx";
  EXPECT_EQ(contentsOf(plain + ".gz"), contentsOf(plain));
}

TEST_F(PublicFiles, InvalidOnesAreRefusedWithTheirLine) {
  std::vector<std::string> paths = filesIn("format/invalid");
  for (const char* name :
       {"format/overflow/overflow_value_gt_float64", "format/overflow/overflow_dim_gt_int64",
        "format/overflow/overflow_index_gt_int64", "format/overflow/overflow_value_gt_complex128",
        "in-the-wild/young1c_both_triangles", "in-the-wild/orsreg_1_no_banner"}) {
    paths.push_back(root + name + ".mtx");
  }
  for (const std::string& path : paths) {
    EXPECT_THAT(refusal([&] { contentsOf(path); }), testing::ContainsRegex("\\.mtx:[0-9]+: "))
        << path;
  }
}

}  // namespace
}  // namespace TwoGrid::test
