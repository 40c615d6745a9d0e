// Text and binary formats, and their division among ranks. tests/driver/test_files.py has the files
// that NumPy and SciPy write.

#include <gmock/gmock.h>

#include "formats/NpyHeader.hpp"
#include "support/Support.hpp"

namespace TwoGrid::test {
namespace {

class FileFormats : public testing::Test {
 protected:
  using Columns = std::vector<Values>;

  Columns vectors(const std::string& contents, int length = 3) const {
    const auto file = detail::readVectorRows(folder.write("f", contents), length, world());
    return gathered(*detail::toVectors(file, file.complex, world()), file.complex);
  }

  // The matrix times 1, 10, 100 and so on.
  Values product(const std::string& contents) const {
    const auto file = detail::readMatrixRows(folder.write("f", contents), world());
    Values x(file.columns, 1);
    for (std::size_t j = 1; j < x.size(); ++j) x[j] = 10.0 * x[j - 1];
    const auto y = distributed({Values(file.rows)}, file.complex);
    detail::toMatrix(file, file.complex, world())->apply(*distributed({x}, file.complex), *y);
    return gathered(*y, file.complex)[0];
  }

  void expectRefusedVectors(const std::string& contents, const std::string& cause) const {
    EXPECT_THAT(refusal([&] { vectors(contents); }), testing::HasSubstr(cause));
  }

  void expectRefusedMatrix(const std::string& contents, const std::string& cause) const {
    EXPECT_THAT(refusal([&] { detail::readMatrixRows(folder.write("f", contents), world()); }),
                testing::HasSubstr(cause));
  }

  static std::string inUtf16(const std::string& ascii) {
    std::string wide = "\xFF\xFE";
    for (const char letter : ascii) wide += {letter, '\0'};
    return wide;
  }

  // Big-endian 32-bit numbers, and then so many values of zero.
  static std::string petsc(const std::vector<std::uint32_t>& numbers, std::size_t values) {
    std::string bytes;
    for (const std::uint32_t number : numbers) {
      for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(number >> shift);
    }
    return bytes.append(sizeof(double) * values, 0);
  }

  static std::string npy(const char* type, std::vector<std::int64_t> shape, std::size_t bytes) {
    return detail::NpyHeader{type, std::move(shape), false}.bytes().append(bytes, 0);
  }

  TemporaryFolder folder;
};

TEST_F(FileFormats, TablesAreReadAsPeopleSaveThem) {
  for (const std::string& contents : std::vector<std::string>{
           "# x y\n1.5 4\n-2 5\n0 6 # last\n", "x,y\r\n1.5,4\r\n-2,5\r\n0,6\r\n,\r\n",
           "\xEF\xBB\xBFLoads of 2024\n\n\"x\",\"y\"\n\"1.5\", \"4\",\n\xE2\x88\x92\x32,5,\n0,6,",
           "sep=;\nx;y\n1,5;4\n-2;5,0\n;\n0;6\n", "1.5 -2 0\n4 5 6\n", "1,5\t4\n-2\t5\n0\t6 \n",
           "\"x\"\t\"y\"\n\"1\"\t1.5\t4\n\"2\"\t-2\t5\n\"3\"\t0\t6\n",
           "2024 survey\nRun,3\nfirst,second\n\"1,5\",4\n-2,5\n0,6\n",
           "Y (m),X (m)\n4,1.5\n5,-2\n6,0\n", "# node coordinates\n1.5 4\n-2 5\n0 6\n",
           "1.5\xC2\xA0 4\n-2\xC2\xA0\x35\n0 6\n", inUtf16("% note\r1.5D0\t4\r-2\t5\r0\t+6\r")}) {
    EXPECT_EQ(vectors(contents), (Columns{{1.5, -2, 0}, {4, 5, 6}})) << contents;
  }
}

TEST_F(FileFormats, TitledLabelsAreNoVectorsAndPlaceTheirRows) {
  for (const char* contents :
       {"node,load\n3,0\n1,1.5\n2,-2\n", "LOAD;NODE\n-2;1\n1,5;0\n0;2\n", ",0\n0,1.5\n1,-2\n2,0\n",
        "# node,load\n1.0e+00 1.5\n2.0e+00 -2\n3.0e+00 0\n", "\tload\n0\t1.5\n1\t-2\n2\t0\n",
        "\"x\"\n\"1\" 1.5\n\"2\" -2\n\"3\" 0\n", "Node Number\tForce\n7\t1.5\n18\t-2\n90\t0\n",
        "Unnamed: 0,node_id,f\n0,1,1.5\n1,2,-2\n2,3,0\n", "node,load\n-,kN\n1,1.5\n2,-2\n3,0\n"}) {
    EXPECT_EQ(vectors(contents), (Columns{{1.5, -2, 0}})) << contents;
  }
  expectRefusedVectors("node,load\n30,1\n10,2\n20,3\n", "f:2: the labels in column 1 are not in");
  expectRefusedVectors(",load\n2,1\n0,2\n1,3\n", "are not in order");
  expectRefusedVectors("id,node,load\n1,3,1\n2,1,2\n3,2,3\n", "column 2 are not in order");
  expectRefusedVectors("node,load\n1,1\n1,2\n3,3\n", "must hold distinct whole numbers");
  expectRefusedVectors("node,load\nN3,1\nN1,2\nN2,3\n", "delete any columns of text");
  expectRefusedVectors("node,load\n1,\n2,\n3,\n", "f:2: this row has 1 fields, but line 1 has 2");
  expectRefusedVectors("node\n1\n2\n3\n", "none of these fields holds values");
  expectRefusedVectors("x,y,load\n0,0,1\n1,0,2\n0,1,3\n", "coordinates and other values");
}

TEST_F(FileFormats, AColumnThatMayBeLabelsIsRefused) {
  for (const char* contents : {"0,1.5\n1,-2\n2,0\n", "17\t1.5\n4\t-2\n230\t0\n",
                               "Knoten;Last\n1;1,5\n2;-2\n3;0\n", "load\n1 1.5\n2 -2\n3 0\n"})
    expectRefusedVectors(contents, "column 1 may hold labels of the rows, or values");
  expectRefusedVectors("1.5 3\n-2 1\n0 2\n", "column 2 may hold labels");
  expectRefusedVectors("0,1,2\n1.5,-2,0\n", "f:1: this line seems to number the columns");
  EXPECT_EQ(vectors("b1,b2\n1,3\n2,1\n3,2\n"), (Columns{{1, 2, 3}, {3, 1, 2}}));
}

TEST_F(FileFormats, CommasInNumbersAreUnderstoodOrRefused) {
  for (const char* contents : {"load\n1,5\n-2\n0,125\n", "Last (kN)\r\n1,500\r\n-2,000\r\n0,125",
                               "\"1,5\"\n\"-2\"\n\"0,125\"\n"})
    EXPECT_EQ(vectors(contents), (Columns{{1.5, -2, 0.125}})) << contents;
  for (const char* contents :
       {"1,5\n1,25\n-3,5\n", "1,234.5\n1,345.5\n3,456.5\n", "1 234,5\n1 345,5\n3 456,5\n",
        "1.234,5\n2.345,5\n3.456,5\n", "node load\n1,5\n2,25\n3,5\n", "Load, kN\n1,5\n1,25\n3,5\n"})
    expectRefusedVectors(contents, "each row may be one number");
  for (const char* contents : {"load\n1,234.5\n2,345.5\n3,456.5\n", "x;y\n1.234,5;1\n2;1\n3;1\n",
                               "1\xC2\xA0\x32\x33\x34.5\n2\xC2\xA0\x33\x34\x35.5\n3 456.5\n"})
    expectRefusedVectors(contents, "no marks between thousands");
  for (const char* contents :
       {"load\n1,234\n567\n2,345\n", "b\n\"1,234\"\n2.5\n3\n", "x;y\n1.234;1\n2,5;1\n3;1\n"})
    expectRefusedVectors(contents, "234\" may be a fraction or a number of thousands");
}

TEST_F(FileFormats, ABareRowIsOneVector) {
  for (const char* contents : {"1 0 3", "1,0,3\n"})
    EXPECT_EQ(vectors(contents), (Columns{{1, 0, 3}})) << contents;
}

TEST_F(FileFormats, ComplexColumnsAreRead) {
  for (const char* contents :
       {" (1e+00+2e-01j)\n (-3e+00-4e+00j)\n (0+-5j)\n", "1+0.2i\n-3-4i\n-5i\n",
        "1 + 0.2i, -3 - 4i, 0 - 5i", "real,imag\n1,0.2\n-3,-4\n0,-5\n",
        "# Im(b) Re(b)\n0.2 1\n-4 -3\n-5 0\n",
        "node;Real part;Imaginary part\n;V;V\n1;1;0,2\n2;-3;-4\n3;0;-5\n"}) {
    EXPECT_EQ(vectors(contents), (Columns{{{1, 0.2}, {-3, -4}, {0, -5}}})) << contents;
  }
  EXPECT_EQ(vectors("1\n2\n3j\n"), (Columns{{1, 2, {0, 3}}}));
  expectRefusedVectors("re,im,abs\n3,4,5\n3,4,5\n3,4,5\n", "a real part for each imaginary part");
}

TEST_F(FileFormats, ABadTableIsRefusedWithItsLine) {
  expectRefusedVectors("x y\n1 2\n3 4\n5\n", "f:4: this row has 1 fields, but the one on line 2");
  expectRefusedVectors("3 1\n1\n2\n3\n", "%%MatrixMarket matrix array real general");
  expectRefusedVectors("nan\n1\n2\n3\n", "f:1: \"nan\" is not a finite");
  expectRefusedVectors("1,2,3\n4,,6\n7,8,9\n", "f:2: field 2 is empty");
  expectRefusedVectors("1,5\n2\n3,5\n", "a column with decimal commas needs a title");
  expectRefusedVectors("x,y\nabout 1,2\n3,4\n5,6\n", "f:2: \"about 1,2\" mixes text and numbers");
  expectRefusedVectors(inUtf16("1\n2\n3\n").substr(2), "f:1: this is not text in UTF-8");
  expectRefusedVectors(inUtf16("1\n2\n3") + "4", "f:3: this is not text in UTF-8");
  expectRefusedVectors("1\n2\n3\n4\n5\n6\n", "it has 6 rows, but the matrix has 3");
  expectRefusedVectors("0,1\n1,2\n3,4\n5,6\n", "f:1: this line seems to number");
  expectRefusedVectors("x,y\n,2\n3,4\n5,6\n", "f:2: field 1 is empty");
  expectRefusedVectors("x,y\n1,2\n#DIV/0!,4\n5,6\n", "f:3: \"#DIV/0!\" is not a finite");
  expectRefusedVectors("only\nwords\n", "f:1: it is in no known format");
  expectRefusedVectors("# only a comment\n", "the file is empty");
}

TEST_F(FileFormats, TripletsAreReadByTheirTitles) {
  for (const char* contents :
       {"i j v\n1 1 2\n2 1 3\n1 2 4\n2 2 0\n", "1 1 2\n2 1 3\n1 2 4\n2 2 0\n",
        "1 1 1,5\n1 1 0,5\n2 1 3\n1 2 4\n", "row,col,value\n1,0,3\n0,1,4\n0,0,1\n0,0,1\n",
        "Value,Col,Row\n2,1,1\n3,1,2\n4,2,1\n0,2,2\n", "# col row value\n1 1 2\n1 2 3\n2 1 4\n",
        "col_idx,row_idx,value\n0,0,2\n0,1,3\n1,0,4\n",
        "% i j A(i,j)\n% by hand\n1.0e+00 1 2\n2 1 3\n1 2 4",
        "Unnamed: 0,row,col,data\n0,1,1,2\n1,2,1,3\n2,1,2,4\n",
        "row,col,data,id\n1,1,2,7\n2,1,3,8\n1,2,4,9\n",
        "Stiffness, 2024\n\nROW;COLUMN;K\n1;1;1,5\n;;\n1;1;0,5\n2;1;3\n1;2;4\n"})
    EXPECT_EQ(product(contents), (Values{42, 3})) << contents;
  EXPECT_EQ(product("%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 3\n1.0e0 1 "
                    "2\n2 1 3\n1 2 4"),
            (Values{42, 3}));
  for (const char* contents :
       {"im re j i\n1 2 1 1\n0 3 2 2\n", "i,j,v\n1+0i,1+0i,2+1i\n2+0i,2+0i,3+0i\n"})
    EXPECT_EQ(product(contents), (Values{{2, 1}, 30})) << contents;
}

TEST_F(FileFormats, WhatIsNotTripletsIsRefusedWithTheCure) {
  for (const char* contents :
       {"3 3 2\n1 1 2\n2 2 3\n3 3 1\n", "1,1,2,5\n2,2,3,5\n", "3 1 2\n1 3 2\n2 1 3\n",
        "1 2 3 4 5\n", "A = [ 1 1 2\n2 2 3\n];\n", "to,from,value\n1,1,2\n",
        "row,col,value,error\n1,1,2,5\n", "row,col,id\n1,1,2\n"})
    expectRefusedMatrix(contents, "Triplets take titles above them");
  expectRefusedMatrix("row,col,value\n1,1,2,5\n", "f:2: this row has 4 fields, but line 1 has 3");
  expectRefusedMatrix("% row col value\nA = [ 1 1 2\n2 2 3\n", "f:2: \"A = [ 1 1 2\" mixes text");
  expectRefusedMatrix("% row col value\n2 2 2\n1 1 1\n2 2 1\n",
                      "f:2: this line seems to hold sizes");
  expectRefusedMatrix("i j v\n1 1 1\n2 2.5 1\n", "f:3: a column index must be a whole number");
  expectRefusedMatrix("i j v\n1 1 1\n99999999999 1 1\n", "but has only 2 entries");
  expectRefusedMatrix("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n1 0 1\n",
                      "f:4: a column index must be a whole number from 1 to 2, not \"0\"; if the "
                      "file counts from 0, add 1 to every index");
}

TEST_F(FileFormats, MatrixMarketCutInsideItsLastNumberIsRefused) {
  const auto file = [](const char* others, const std::string& last) {
    return detail::text("%%MatrixMarket matrix coordinate real general\n1 1 3\n1 1 ", others,
                        "\n1 1 -", others, "\n1 1 ", last);
  };
  for (const auto& [others, last] : {std::pair{"1e-05", "4"},
                                     {"1.25e-05", "4.25e-0"},
                                     {"1.25e-05", "4.25"},
                                     {"0.125000", "0.37"}}) {
    expectRefusedMatrix(file(others, last), "f:5: the file seems cut short inside its last number");
    EXPECT_EQ(product(file(others, last + std::string("\n"))).size(), 1U);
  }
  EXPECT_EQ(product(file("1", "4")), Values{4});
  EXPECT_EQ(product(file("0.125", "4e-05")).size(), 1U);
  EXPECT_EQ(product(file("1.25e-01", "5.00e-01")), Values{0.5});
}

TEST_F(FileFormats, ABadBinaryFileIsRefusedByItsCause) {
  expectRefusedVectors(npy("<f8", {3}, 23), "it is cut short");
  expectRefusedVectors(npy("<f8", {3}, 25), "more follows its 3 numbers");
  expectRefusedVectors(npy("<f8", {3, 1000000000000}, 24), "it is cut short");
  expectRefusedVectors(npy("<f8", {4}, 32), "it has 4 rows, but the matrix has 3");
  expectRefusedVectors(npy("<f8", {3, 1, 1}, 24), "its array has 3 dimensions");
  expectRefusedVectors(npy("<f16", {3}, 48), "not \"<f16\"; convert it");
  expectRefusedMatrix(npy("<f8", {1LL << 40U, 1LL << 40U}, 0), "impossible size");
  expectRefusedMatrix(petsc({1211216, 2, 2, 2, 1, 1, 0, 1}, 1), "its length fits neither");
  expectRefusedMatrix(petsc({1211216, 2, 2, 2, 1, 1, 0, 2}, 2), "from 0 to 1, not 2");
  expectRefusedMatrix(petsc({1211216, 2, 2, 2, 1, 0, 0, 1}, 2), "its rows hold 1 entries");
  expectRefusedMatrix(petsc({1211216, 0, 2000000000, 0}, 0), "no rows or no columns");
  expectRefusedMatrix(petsc({1211214, 2}, 2), "with no matrix");
}

// On several ranks the fault falls in each one's part in turn, with another after it.
TEST_F(FileFormats, TheFirstFaultIsNamedWhereverItLies) {
  constexpr int n = 9;
  for (int bad = 2; bad <= n; ++bad) {
    const auto file = [&](const std::string& fault) {
      std::string lines = "%%MatrixMarket matrix coordinate real symmetric\r\n10 10 9\r\n";
      for (int i = 1; i <= n; ++i)
        lines += (i == bad || i == n ? fault : detail::text(i + 1, " 1 1")) + "\r\n% note\n\n";
      return lines;
    };
    const std::string line = detail::text("f:", 3 * bad, ": ");
    expectRefusedMatrix(file("2 1 x"), line + "\"x\" is not");
    expectRefusedMatrix(inUtf16(file("2 1 x")), line + "\"x\" is not");
    expectRefusedMatrix(file("1 2 1"), line + "the banner declares a symmetry");
    expectRefusedMatrix(file(std::string("2 1\0 1", 6)), line + "this is not text");
  }
  const std::string banner = "%%MatrixMarket matrix array real general\n";
  expectRefusedMatrix(banner + "2 1\n1\n2\n3\n4\n5\n6\n", "f:5: there are more than the 2");
  expectRefusedMatrix(banner + "9 1\n1\n2\n3\n4\n5\n6\n", "f:8: the file ends after 6 of its 9");
}

TEST_F(FileFormats, EachPartHoldsItsShareOfTheEntries) {
  constexpr int parts = 4;
  constexpr int n = 40000;
  std::string lines = detail::text("%%MatrixMarket matrix coordinate real general\n9 9 ", n, '\n');
  for (int k = 0; k < n; ++k) lines += "1 9 2.5\r\n";
  for (const std::string& contents : {lines, inUtf16(lines)}) {
    const std::string path = folder.write("f", contents);
    for (int k = 0; k < parts; ++k)
      EXPECT_EQ(detail::MatrixFile(path, std::nullopt, {k, parts}).read().entries, n / parts);
  }
}

TEST_F(FileFormats, RepeatsSumAlikeInAnyOrder) {
  EXPECT_EQ(product("i j v\n1 1 1e16\n1 1 1\n1 1 -1e16\n2 1 1\n"),
            product("i j v\n1 1 1e16\n1 1 -1e16\n2 1 1\n1 1 1\n"));
}

TEST(EntryList, KeepsWideIndicesAndImaginaryPartsWhereverTheyFirstCome) {
  std::vector<detail::MatrixEntry> given(3000, {4294967295, 7, 1.5});
  given[1000].value = {1, -2};
  given[2000].column = std::int64_t{1} << 40U;
  detail::EntryList list;
  for (const detail::MatrixEntry& entry : given) list.push_back(entry);
  std::size_t same = 0;
  list.drain([&](const detail::MatrixEntry& entry) {
    const detail::MatrixEntry& wanted = given[same];
    if (entry.row == wanted.row && entry.column == wanted.column && entry.value == wanted.value)
      ++same;
  });
  EXPECT_EQ(same, given.size());
  EXPECT_EQ(list.size(), 0U);
}

}  // namespace
}  // namespace TwoGrid::test
