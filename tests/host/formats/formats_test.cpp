#include <zlib.h>

#include "host/formats/start.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Model parse(const std::string& bytes, const ModelOptions& options = {}) {
  return parse_model(decode_source("f", bytes), options);
}

std::vector<std::string> names(const Model& model) {
  std::vector<std::string> all;
  for (uint32_t v = 0; v < model.variables(); ++v) all.push_back(model.labels[v]);
  return all;
}

std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string packed(text.size() + 100, '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

std::string replaced(const std::string& text, char letter, const std::string& with) {
  std::string result;
  for (const char c : text) result += c == letter ? with : std::string(1, c);
  return result;
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string result;
  for (const char c : ascii) result += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return result;
}

// A triangle with a tail of two, in each format.
const std::vector<Edge> kEdges{{0, 1}, {0, 2}, {1, 2}, {2, 3}, {3, 4}};
const std::vector<std::pair<std::string, std::string>> kFiles{
    {"dimacs", "c a comment\np edge 5 5\ne 1 2\ne 1 3\ne 2 3\ne 3 4\ne 4 5\n"},
    {"dimacs", "p col 5 6\n\nE 1 2\ne 2 1\ne\t1  3\ne 2 3\nc late\ne 3 4\ne 4 5"},
    {"pace", "p tw 5 5\n1 2\n1 3\nc x\n2 3\n3 4\n4 5\n"},
    {"metis", "% comment\n5 5\n2 3\n1 3\n1 2 4\n3 5\n4\n"},
    {"matrixmarket",
     "%%MatrixMarket matrix coordinate pattern symmetric\n%\n5 5 5\n2 1\n3 1\n3 2\n4 3\n5 4\n"},
    {"edgelist", "# comment\n30 40\n10 20\n10 30\n20 30 # trailing\n40 100\n"},
    {"edgelist", "a\tb\na\tc\nb\tc\nc\tNew York\nNew York\te\n"},
    {"edgelist", "Source,Target\n\"a,1\",b\n\"a,1\",c\nb,c\n,\nc,d\nd,e\n"},
    {"edgelist", "sep=;\nfrom;to;\na;b;\na;c;\nb;c;\nc;d;\nd;e;\n"},
    {"edgelist",
     "(0, 0) (0, 1) {}\n(0, 0) (1, 1) {}\n(0, 1) (1, 1) {}\n(1, 1) (2, 2) {}\n(2, 2) (3, 3) {}\n"},
    {"graph6", ">>graph6<<DxC\n"},
    {"sparse6", ":Da@i~\n"},
    {"gml",
     "Creator \"x [\"\ngraph\n[\n node [ id 7 graphics [ x 1 ] ] node [ id 8 ] node [id 9] node [ "
     "id 1 ]\n"
     "edge [ source 7 target 8 ] edge [ source 7 target 9 ] edge [ source 8 target 9 ]\n"
     "edge [ source 9 target 1 ] edge [ source 1 target 2 ] node [ id 2 ]\n]\n"},
    {"graphml",
     "<?xml version='1.0'?>\n<graphml><!-- <node id='z'/> --><graph edgedefault='undirected'>\n"
     "<node id='a'><data key='k'>1</data></node><node id='b'/><node id='c'/><node id='d'/><node "
     "id='e'/>\n"
     "<edge source='a' target='b'/><edge source='a' target='c'/><edge source='b' target='c'/>\n"
     "<edge source='c' target='d'/><edge source='d' target='e'/></graph></graphml>\n"}};

TEST(Formats, AreDetectedAndReadHoweverTheyWereSaved) {
  for (const auto& [format, text] : kFiles) {
    for (const std::string& bytes :
         {text, replaced(text, '\n', "\r\n"), replaced(text, '\n', "\r"),
          replaced(text, '\n', " \n\n"), "\xEF\xBB\xBF" + text, "\xFF\xFE" + utf16(text, false),
          utf16(text, true), gzipped(text), gzipped(text.substr(0, 4)) + gzipped(text.substr(4))}) {
      const Model model = parse(bytes);
      EXPECT_EQ(model.format, format) << text;
      EXPECT_EQ(model.graph, Graph::from_edges(5, kEdges)) << text;
      EXPECT_THAT(model.warnings.messages(), IsEmpty()) << text;
    }
  }
}

TEST(Formats, KeepTheFilesLabels) {
  EXPECT_THAT(names(parse("p edge 2 0")), ElementsAre("1", "2"));
  EXPECT_THAT(names(parse("10 9\n9 100\n")), ElementsAre("9", "10", "100"));
  EXPECT_THAT(names(parse("id,target,source\n1,\"say \"\"x\"\"\",b\n")),
              ElementsAre("b", "say \"x\""));
  EXPECT_THAT(names(parse("graph [ node [ id 0 label \"&#233;&amp;\" ] ]")), ElementsAre("é&"));
  const Model latin = parse("caf\xE9 \x80\n");
  EXPECT_THAT(names(latin), ElementsAre("café", "€"));
  EXPECT_THAT(latin.warnings.messages(), ElementsAre(HasSubstr("Windows-1252")));
}

TEST(Formats, SayWhatWasDropped) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"p edge 2 2\ne 1 1\ne 1 2\n", "dropped 1 self-loop"},
      {"p edge 2 1\nn 1 5\ne 1 2\n", "ignored 1 'n' line"},
      {"p edge 3 1\ne 1 2\ne 2 3\n", "header gives 1 edge"},
      {"a b 0,5\nb c 1,5\n", "ignored the weights"},
      {"% METIS\n3 1 001\n2 9\n1 9\n\n", "ignored the weights"},
      {"A_\nA?\n", "first of its 2 graphs"},
      {"left right\n1 2\n2 3\n", "took line 1 ('left right') for a heading"},
      {"6 2\n1 2\n2 3\n", "for a heading"},
      {"3 3\n2 3\n1 3\n1 2\n", "read as METIS"},
      {"graph [ directed 1 node [ id 0 ] ]", "directions"},
      {"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "directions"}};
  for (const auto& [text, warning] : cases)
    EXPECT_THAT(parse(text).warnings.messages(), ElementsAre(HasSubstr(warning))) << text;
}

TEST(Formats, OfferTheOtherReading) {
  EXPECT_EQ(parse("A_\nA?\n", {.graph_index = 2}).graph.edges(), 0U);
  EXPECT_EQ(parse(kFiles[0].second, {.complement = true}).graph,
            Graph::from_edges(5, std::vector<Edge>{{0, 3}, {0, 4}, {1, 3}, {1, 4}, {2, 4}}));
  EXPECT_THAT(names(parse("a a\na b\nb c\n", {.exclude_looped = true})), ElementsAre("b", "c"));
  EXPECT_THAT(parse("p edge 3 0\nn 1 5\nn 2 7\nn 2 5\n", {.vertex_colours = true}).colours,
              ElementsAre(1, 1, 0));
  EXPECT_THAT(names(parse("x y\na b\n", {.header = Header::kYes})), ElementsAre("a", "b"));
  EXPECT_THAT(names(parse("from to\n", {.header = Header::kNo})), ElementsAre("from", "to"));
  EXPECT_EQ(parse("6 2\n1 2\n2 3\n").variables(), 6U);
  EXPECT_EQ(parse("1 2 -1\n", {.format = "edgelist"}).graph.edges(), 1U);
  EXPECT_EQ(parse("4 1\n\n3\n2\n", {.format = "metis"}).graph,
            Graph::from_edges(4, std::vector<Edge>{{1, 2}}));
}

TEST(Formats, NameFileLineAndCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {" \n", "f:1: the file is empty"},
      {"p edge 3 2\ne 1 2\ne 2 4\n", "f:3: vertex 4 is out of range"},
      {"p edge 3 1\ne 0 2\n", "f:2: vertex 0 is out of range"},
      {"p edge 3 3\ne 1 2\n", "f:2: the file ends after 1 of the 3 edges"},
      {"p edge 3 1\ne 1 x\n", "f:2: expected a vertex as a whole number, found 'x'"},
      {"p edge 3 1\ne 1\n", "f:2: expected an edge"},
      {"p edge -3 1\n", "f:1: expected the number of vertices"},
      {"p edge 99999999999 1\n", "f:1: 99999999999 variables are over the limit"},
      {"c lost\ne 1 2\n", "f:2: the header is missing"},
      {"1 2\n3\n", "f:2: expected the two ends of an edge"},
      {"1 2\n1.0 3\n", "may or may not be one vertex"},
      {"5 4\n2 3 4 5\n1\n1\n1\n2\n", "f:2: vertex 1 lists 5, but 5 does not list 1"},
      {"Dx\n", "f:1: graph6 needs 2 letters"},
      {"%%MatrixMarket matrix coordinate real general\n2 3 1\n", "f:2: the matrix is 2 by 3"},
      {"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n",
       "f:3: the file ends after 1"},
      {"graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", "f:3: no node has the id '2'"},
      {"graph [\nnode [ id 1 ]\n", "f:3: the file ends inside"},
      {"<graphml>\n<graph>\n<node id='a'>\n</graph>", "f:4: the XML is broken"},
      {"<graphml><graph>\n<node id='a'/>\n<node id='a'/></graph></graphml>",
       "f:3: the id 'a' is empty or taken"},
      {std::string("1 2\n3\0", 6), "f:2: found a zero byte"},
      {gzipped("1 2\n").substr(0, 14), "gzip data is cut short"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(rejection([text = text] { parse(text); }), HasSubstr(message));
  }
}

TEST(Formats, DamagedFilesAreReadOrRefusedAndNothingElse) {
  for_all_seeds(20'000, [](std::mt19937& random) {
    std::string text = kFiles[random() % kFiles.size()].second;
    for (uint32_t edits = 1 + random() % 3; edits != 0 && !text.empty(); --edits) {
      const size_t at = random() % text.size();
      const std::string_view letters = "019 \n\t,;\"[]<>e-~:\xFF";
      random() % 2 == 0 ? text.erase(at, 1 + random() % 8)
                        : text.insert(at, 1, letters[random() % letters.size()]);
    }
    bool consistent = true;
    const std::string message = rejection([&] {
      const Model model = parse(text);
      consistent = model.graph.nodes() == model.variables();
    });
    return consistent && (message.empty() || message.starts_with("f")) &&
           message.find('\n') == std::string::npos;
  });
}

TEST(Start, TakesLabelsAndValues) {
  const Model model = parse("(0,0),b\nb,\"c d\"\n\"c d\",x=1\n");
  EXPECT_THAT(parse_start("empty", model).state, ElementsAre(0));
  EXPECT_THAT(parse_start("(0,0), c d=1,b=0", model).state, ElementsAre(0b101));
  EXPECT_THAT(parse_start("x=1 b", model).state, ElementsAre(0b1010));
  const auto refusal = [&](const char* text) {
    return rejection([&] { parse_start(text, model); });
  };
  EXPECT_THAT(refusal("b,c d"), HasSubstr("'b' and 'c d' are neighbours"));
  EXPECT_THAT(refusal("z"), HasSubstr("no vertex 'z'"));
  EXPECT_THAT(refusal("b=2"), HasSubstr("give 0 or 1"));
  EXPECT_THAT(refusal("b,b=0"), HasSubstr("both values"));
}

TEST(Families, AreNumberedAsDocumented) {
  const auto around = [](const char* name, uint32_t vertex) {
    const Model model = model_of(name);
    return std::vector(model.graph.neighbours(vertex).begin(),
                       model.graph.neighbours(vertex).end());
  };
  EXPECT_THAT(around("grid:3", 1), ElementsAre(0, 2, 4));
  EXPECT_THAT(around("torus:4", 0), ElementsAre(1, 3, 4, 12));
  EXPECT_THAT(around("cliques:3", 0), ElementsAre(1, 3, 5, 7));
  EXPECT_THAT(around("bipartite:2", 1), ElementsAre(2, 3));
  EXPECT_THAT(around("hypercube:3", 5), ElementsAre(1, 4, 7));
  for (const char* name :
       {"grid:0", "grid:x", "grid:-1", "torus:1", "grid:99999", "hypercube:64", "lattice:3"}) {
    EXPECT_NE(rejection([&] { model_of(name); }), "") << name;
  }
}

}  // namespace
}  // namespace orbitmc::test
