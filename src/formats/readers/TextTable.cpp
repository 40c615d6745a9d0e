#include "formats/readers/TextTable.hpp"

#include <set>
#include <utility>

#include "formats/Fields.hpp"

namespace TwoGrid::detail {
namespace {

using Fields = std::vector<std::string_view>;
constexpr std::size_t nowhere = std::string_view::npos;

// Taken for a comment or a title, such a cell would drop its row.
bool beginsWithMissingValue(std::string_view field) {
  static const std::set<std::string> words{"nan",    "-nan",  "inf",   "-inf",    "infinity",
                                           "na",     "n/a",   "#n/a",  "#div/0!", "#name?",
                                           "#null!", "#num!", "#ref!", "#value!"};
  return words.count(lowerCase(std::string(field.substr(0, field.find_first_of(" \t,;\""))))) > 0;
}

enum class LineKind { Empty, Comment, Record };

// A spreadsheet writes an empty row as its separators alone.
LineKind kindOf(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t\f\v\x1A,;\"");
  if (first == nowhere) return LineKind::Empty;
  const bool marked = line[first] == '#' || line[first] == '%';
  return marked && !beginsWithMissingValue(line.substr(first)) ? LineKind::Comment
                                                               : LineKind::Record;
}

// A mark inside a field, as in 5%, begins no comment.
std::string_view withoutComment(std::string_view line) {
  for (std::size_t at = 1; at < line.size(); ++at) {
    if ((line[at] == '#' || line[at] == '%') && isBlank(line[at - 1]) &&
        !beginsWithMissingValue(line.substr(at, 8)))
      return line.substr(0, at);
  }
  return line;
}

void splitRow(std::string_view line, char separator, Fields& fields) {
  fields.clear();
  bool quoted = false;
  for (std::size_t at = 0, start = 0; at <= line.size(); ++at) {
    if (at < line.size()) {
      quoted = quoted != (line[at] == '"');
      if (quoted || !(separator == ' ' ? isBlank(line[at]) : line[at] == separator)) continue;
    }
    const std::string_view field = withoutBlanksAround(line.substr(start, at - start));
    start = at + 1;
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"') {
      fields.push_back(withoutBlanksAround(field.substr(1, field.size() - 2)));
    } else if (separator != ' ' || !field.empty()) {
      fields.push_back(field);
    }
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

// Damaged numbers count too, so that their row is refused and not dropped.
bool looksLikeNumber(std::string_view field) {
  const std::size_t first = field.find_first_not_of("(+-.");
  return (first != nowhere && isDigit(field[first])) || beginsWithMissingValue(field);
}

// Where blanks alone part two numbers, as in "1,5 2,5", the commas are decimal.
char separatorOf(std::string_view row) {
  if (row.find(';') != nowhere) return ';';
  Fields parts;
  splitRow(row, ' ', parts);
  for (std::size_t k = 1; k < parts.size(); ++k) {
    if (!parts[k - 1].empty() && isDigit(parts[k - 1].back()) && looksLikeNumber(parts[k]))
      return ' ';
  }
  splitRow(row, ',', parts);
  return parts.size() > 1 || (parts.size() == 1 && withoutBlanksAround(row).back() == ',') ? ','
                                                                                           : ' ';
}

// pandas titles its row labels with nothing, and columns that have no names with 0, 1 and so on.
bool isRowOfNumbers(const Fields& fields) {
  if (fields.empty() || (fields.size() > 1 && fields[0].empty() && fields[1] == "0")) return false;
  return std::all_of(fields.begin(), fields.end(), [](std::string_view field) {
    return field.empty() || looksLikeNumber(field);
  });
}

// Whether the mark at this place may be the first between groups of thousands.
bool mayPartThousands(std::string_view number, std::size_t mark) {
  const std::size_t first = number.find_first_not_of("+-");
  return mark > first && mark <= first + 3 && number[first] != '0' &&
         beginsWithGroup(number.substr(mark + 1));
}

std::ptrdiff_t count(const std::vector<Title>& titles, Role role) {
  return std::count_if(titles.begin(), titles.end(),
                       [&](const Title& title) { return title.role == role; });
}

// As "node load" and "x y" do, where "Load (kN)" titles one.
bool titlesTwoColumns(const Fields& words) {
  if (words.size() != 2) return false;
  const Title second(words[1]);
  return Title(words[0]).numbersRows() || second.numbersRows() || second.role == Role::Axis ||
         second.role == Role::Imaginary;
}

bool mayBeOneNumber(std::string_view row) {
  row = withoutBlanksAround(row);
  std::size_t at = row.find_first_not_of("+-0123456789");
  if (at == nowhere || std::string_view(",. ").find(row[at]) == nowhere) return false;
  const char mark = row[at];
  if (mayPartThousands(row, at)) {
    while (at < row.size() && row[at] == mark && beginsWithGroup(row.substr(at + 1))) at += 4;
  }
  return at == row.size() || ((row[at] == ',' || row[at] == '.') && at + 1 < row.size() &&
                              isDigit(row[at + 1]) && toNumber(text("0.", row.substr(at + 1))));
}

}  // namespace

TextTable::TextTable(std::unique_ptr<InputFile> input, const std::string& advice)
    : file_(std::move(input)) {
  constexpr std::size_t mostTitles = 20;
  std::vector<TextLine> above;
  std::string_view line;
  bool underOneTitle = false;
  for (std::size_t records = 0;;) {
    if (records > mostTitles || !file_.next(line)) {
      if (records == 0) file_.fail("the file is empty");
      file_.failAt(firstLine_, "it is in no known format, and no row of numbers alone follows; ",
                   "delete any columns of text", advice);
    }
    line = withPlainCharacters(line, plain_, true);
    const LineKind kind = kindOf(line);
    if (kind == LineKind::Empty) continue;
    if (kind == LineKind::Record) {
      separator_ = separatorOf(withoutComment(line));
      splitRow(withoutComment(line), separator_, fields_);
      if (isRowOfNumbers(fields_)) break;
      onlyCommentsAbove_ = false;
      underOneTitle = separator_ == ' ' && !titlesTwoColumns(fields_);
      if (records++ == 0) firstLine_ = file_.lineNumber();
    }
    if (above.size() == 2 * mostTitles) above.erase(above.begin());
    above.push_back({std::string(line), file_.lineNumber(), kind == LineKind::Comment});
  }
  // A spreadsheet saves a single column with no separator, and its decimal commas unquoted.
  if (underOneTitle && separator_ == ',' && mayBeOneNumber(withoutComment(line)))
    splitRow(withoutComment(line), separator_ = ' ', fields_);
  width_ = fields_.size();
  firstLine_ = file_.lineNumber();
  findTitles(above);
  file_.putBack();
}

// None unless it has one for each column. numpy.savetxt's header may have its own separator.
std::vector<Title> TextTable::titlesIn(const TextLine& line) const {
  std::string_view rest = line.text;
  if (line.isComment) rest.remove_prefix(std::min(rest.find_first_not_of("#% "), rest.size()));
  Fields fields;
  for (const char separator : {';', '\t', ',', ' '}) {
    splitRow(rest, separator, fields);
    // R gives its quoted row labels no title at all.
    if (fields.size() + 1 == width_ && beginsWith(rest, "\"") &&
        (separator == '\t' ? ' ' : separator) == separator_)
      fields.emplace(fields.begin());
    std::vector<Title> titles(fields.begin(), fields.end());
    if (titles.size() == width_ && width_ > 1) return titles;
    if (!line.isComment && separator != ' ' && titles.size() > 1 &&
        count(titles, Role::Unknown) == 0 && count(titles, Role::Unnamed) < 2) {
      file_.failAt(firstLine_, "this row has ", width_, " fields, but line ", line.number, " has ",
                   titles.size(), " titles");
    }
  }
  if (width_ == 1 && !line.isComment) return {Title(withoutBlanksAround(rest))};
  return {};
}

// The titles are the last line that is clearly such, since units or remarks may follow it; or else
// the last that may be.
void TextTable::findTitles(const std::vector<TextLine>& above) {
  const TextLine* header = nullptr;
  bool clear = false;
  for (const TextLine& line : above) {
    const std::vector<Title> titles = titlesIn(line);
    const bool isClear =
        !titles.empty() && (count(titles, Role::Unknown) == 0 ||
                            count(titles, Role::Imaginary) * count(titles, Role::Real) > 0 ||
                            count(titles, Role::Row) * count(titles, Role::Column) > 0);
    const bool mayBe = !line.isComment || (!titles.empty() && header == nullptr &&
                                           line.text.find_first_of(",;\t") != nowhere);
    if (!isClear && (clear || !mayBe)) continue;
    clear = isClear;
    titles_ = titles;
    header = titles.empty() ? nullptr : &line;
  }
  if (header == nullptr) return;
  // Titles vouch for commas only by having them, and "Load, kN" may be one title.
  const bool doubtful = !clear && (separator_ != ',' || header->text.find(", ") != nowhere);
  rowsMayBeNumbers_ = doubtful || (separator_ == ',' && header->text.find(',') == nowhere);
  Fields fields;
  for (const TextLine* line = header; line != above.data() + above.size(); ++line) {
    if (line->isComment || (line == header && (titles_[0].numbersRows() || width_ == 1))) continue;
    splitRow(line->text, separator_, fields);
    if (std::any_of(fields.begin(), fields.end(), looksLikeNumber)) {
      file_.failAt(line->number, quotedField(line->text), " mixes text and numbers; if it is a ",
                   "row, leave only its numbers, and if it is a remark, put # before it");
    }
  }
}

bool TextTable::next(bool ragged) {
  for (std::string_view line; file_.next(line);) {
    line = withPlainCharacters(line, plain_, true);
    if (kindOf(line) != LineKind::Record) continue;
    line = withoutComment(line);
    splitRow(line, separator_, fields_);
    rowsMayBeNumbers_ = rowsMayBeNumbers_ && mayBeOneNumber(line);
    if (ragged || fields_.size() == width_) return true;
    file_.fail("this row has ", fields_.size(), " fields, but the one on line ", firstLine_,
               " has ", width_,
               !titles_.empty()    ? ""
               : separator_ == ',' ? "; a column with decimal commas needs a title above it"
                                   : "; if that holds sizes, a banner is missing, such "
                                     "as\n%%MatrixMarket matrix array real general");
  }
  requireClearMarks();
  return false;
}

// 1,234 is a fraction only among semicolons or other decimal commas, and 1.234 only without them.
void TextTable::requireClearMarks() const {
  const bool mixed = (points_.asDecimal || points_.unclearLine > 0) &&
                     (commas_.asDecimal || commas_.unclearLine > 0);
  const MarkUse& use = mixed && commas_.unclearLine == 0 ? points_ : commas_;
  if (use.unclearLine > 0 && (mixed || (!commas_.asDecimal && separator_ != ';'))) {
    file_.failAt(use.unclearLine, quotedField(use.unclearField), " may be a fraction or a number ",
                 "of thousands; write decimal points, and no marks between thousands");
  }
}

double TextTable::real(std::size_t k) {
  const std::string_view field = fields_[k];
  if (field.empty()) file_.fail("field ", k + 1, " is empty");
  const std::size_t mark = field.find_first_of(".,");
  const bool comma = mark != nowhere && field[mark] == ',';
  const auto number = comma ? toNumber(std::string(field).replace(mark, 1, ".")) : toNumber(field);
  if (!number) {
    file_.fail(
        quotedField(field), " is not a finite double-precision number",
        isDigit(field.back()) && looksLikeNumber(field) &&
                field.find_first_not_of("+-.0123456789eE") != nowhere
            ? "; write a decimal point, no marks between thousands, and one kind of separator"
            : "");
  }
  if (mark == nowhere) return *number;
  MarkUse& use = comma ? commas_ : points_;
  if (mark + 4 != field.size() || !mayPartThousands(field, mark)) {
    use.asDecimal = true;
  } else if (use.unclearLine == 0) {
    use = {use.asDecimal, file_.lineNumber(), std::string(field)};
  }
  return *number;
}

std::complex<double> TextTable::value(std::size_t k) {
  const auto number = toComplexNumber(fields_[k]);
  sawComplex_ = sawComplex_ || number;
  return number ? *number : real(k);
}

}  // namespace TwoGrid::detail
