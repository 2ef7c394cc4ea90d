#include <fcntl.h>
#include <unistd.h>

#include <fstream>

#include "host/report/draw_file.hpp"
#include "host/report/plot.hpp"
#include "host/report/table.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

class Files : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = testing::TempDir() + "orbitmc-XXXXXX";
    folder_ = mkdtemp(name.data());
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  [[nodiscard]] std::string path(const char* name) const { return folder_ / name; }
  [[nodiscard]] auto entries() const {
    return std::distance(std::filesystem::directory_iterator(folder_), {});
  }
  static std::string contents(const std::string& name) {
    std::ifstream file(name);
    return {std::istreambuf_iterator<char>(file), {}};
  }

 private:
  std::filesystem::path folder_;
};

TEST_F(Files, AFailedWriteLeavesTheOldFileAndNoOther) {
  std::ofstream(path("out.csv")) << "old";
  {
    OutputFile file(path("out.csv"));
    const auto fails = [](Writer& out) {
      out.write("new");
      out.flush();
      throw Interrupted();
    };
    EXPECT_THROW(file.write(fails, {}), Interrupted);
  }
  EXPECT_EQ(contents(path("out.csv")), "old");
  EXPECT_EQ(entries(), 1);
}

TEST_F(Files, DrawsLeaveByChainHoweverTheyArrived) {
  Model model;
  model.labels = Labels(2, 0);
  for (const size_t block_bytes : {1, 40, 1000}) {
    OutputFile file(path("draws.csv"));
    DrawFile draws(model, {&file, false, "", block_bytes});
    draws.accept(0, 2, State{0, 1});
    draws.accept(0, 2, State{2, 3, 1, 0});
    draws.accept(0, 2, State{3, 3});  // past the end, as after a time limit
    draws.accept(2, 1, State{3, 2, 1});
    draws.accept(3, 1, State{3});
    file.write([&](Writer& out) { draws.write(out, 3, 3); }, {});
    file.commit();
    EXPECT_EQ(contents(file.path()),
              "chain,draw,0,1\n0,0,0,0\n0,1,0,1\n0,2,1,0\n1,0,1,0\n1,1,1,1\n1,2,0,0\n2,0,1,1\n2,1,"
              "0,1\n2,2,1,0\n");
  }
}

TEST_F(Files, MoreThanTwoGibibytesAreReadAtOnce) {
  constexpr size_t kBytes = (size_t{1} << 31) + 1;
  const Descriptor sparse(open(path("sparse").c_str(), O_RDWR | O_CREAT, 0600));
  ASSERT_EQ(pwrite(sparse.get(), "x", 1, kBytes - 1), 1);
  std::string bytes(kBytes, ' ');
  EXPECT_EQ(read_at(sparse.get(), 0, bytes, "sparse"), kBytes);
  EXPECT_EQ(bytes.back(), 'x');
}

TEST(Plot, AxesFitTheData) {
  const std::string svg = to_svg({"", "", {{{"x"}, {"y"}, {{"", {{0.21, 5000}, {0.235, 5001}}}}}}});
  double left = 0;
  double low = 0;
  double right = 0;
  double high = 0;
  char comma = 0;
  std::istringstream(svg.substr(svg.rfind("points=\"") + 8)) >> left >> comma >> low >> right >>
      comma >> high;
  // A panel is 400 by 320 pixels.
  EXPECT_GT(right - left, 0.9 * 400);
  EXPECT_GT(low - high, 0.9 * 320);
}

TEST(Terminal, TextStaysText) {
  // They are an escape, its one-character form, a reversal of the text, and a stray byte.
  for (const std::string control : {"\x1B", "\xC2\x9B", "\xE2\x80\xAE", "\x9B"}) {
    EXPECT_EQ(aligned(Json::array({{{"λ" + control, "é" + control}}})), "  λ \n  é \n");
  }
}

TEST(Csv, TextStaysText) {
  EXPECT_EQ(csv_field("plain"), "plain");
  EXPECT_EQ(csv_field("-3"), "-3");
  EXPECT_EQ(csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(csv_field("=1+1"), "\"'=1+1\"");
}

TEST(Numbers, ShowTheDigitsThatTheirErrorJustifies) {
  EXPECT_EQ(with_error(1669.09993, 0.0123), "1669.100 ± 0.012");
  EXPECT_EQ(with_error(12345.6, 321), "12346 ± 321");
}

}  // namespace
}  // namespace orbitmc::test
