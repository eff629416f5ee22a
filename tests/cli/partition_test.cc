#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include "cli/command_line.h"

namespace past {
namespace {

using testing::HasSubstr;

class PartitionCommand : public testing::Test {
 protected:
  // Two fleets of 100, whose members meet only each other.
  PartitionCommand() {
    for (int a = 0; a < 200; ++a) {
      for (int b = a + 2; b < std::min(200, a + 8); b += 2) fleets += fmt::format("car{},car{}\n", a, b);
      tags += fmt::format(R"({}"car{}": ["fleet{}", 7])", a == 0 ? "{" : ",\n", a, a % 2);
      numbers += fmt::format("car{},{},{}\n", a, 40 + a % 2, a == 5 ? "" : "-73.5");
    }
    tags += "}";
  }

  // The first two columns of the answer.
  std::string EdgesOf(std::string_view file, const Words& more = {}) const {
    std::string edges;
    const std::string answer = past.Past(Words{"partition", "-", "-k", "1"} + more, file);
    for (const absl::string_view line : absl::StrSplit(answer, '\n', absl::SkipEmpty()))
      edges += std::string(line.substr(0, line.rfind(','))) + ' ';
    return edges;
  }

  CommandLine past;
  TempDir dir;
  std::string fleets = "from,to\n";
  std::string tags;
  std::string numbers = "vertex,lat,lon\n";
};

TEST_F(PartitionCommand, PrintsARowForEachEdgeOrVertex) {
  const std::string file = dir.Write("g.csv", "from,to\na,b\nx,y\nb,c\ny,z\nc,a\nz,x\n");
  const Outcome edges = past.Try({"partition", file, "-k", "2"});
  EXPECT_EQ(edges.out, "from,to,partition\na,b,0\nx,y,1\nb,c,0\ny,z,1\nc,a,0\nz,x,1\n");
  EXPECT_THAT(edges.err, HasSubstr("placed 6 edges: replication 1.000, balance 1.000"));
  EXPECT_EQ(past.Past({"partition", file, "-k", "2", "--stream"}), edges.out);
  const Outcome vertices = past.Try({"partition", file, "-k", "2", "--method", "ldg"});
  EXPECT_EQ(vertices.out, "vertex,partition\na,0\nb,0\nx,1\ny,1\nc,0\nz,1\n");
  EXPECT_THAT(vertices.err, HasSubstr("placed 6 vertices: cut 0.000"));

  for (const std::string method : {"hash", "greedy", "hdrf", "dbh", "grid", "pds", "vertex-hash", "ldg", "fennel"}) {
    const Words words = {"partition", "-", "-k", method == "pds" ? "7" : "4", "--method", method};
    EXPECT_EQ(std::ranges::count(past.Past(words, "1,2\n2,3\n3,1\n"), '\n'), 4) << method;
    EXPECT_EQ(std::ranges::count(past.Past(words, "from,to\n"), '\n'), 1) << method;
  }
}

TEST_F(PartitionCommand, ReadsListsOfEdgesAsTheyAreWritten) {
  for (const std::string_view file :
       {"1,2\n2,3\n", "1 2\n2 3\n", "node_1;node_2\r\n1;2\r\n2;3\r\n", "left,right\n1,2\n2,3\n", "1,2,0.5\n2,3,1\n",
        "weight,target,source\n9,2,1\n9,3,2\n", "# A graph, small\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "{\"from\":1,\"to\":2}\n{\"from\":2,\"to\":3}\n"})
    EXPECT_EQ(EdgesOf(file), "from,to 1,2 2,3 ") << file;
  EXPECT_EQ(EdgesOf("ann lee,bo wu\nbo wu,cy\n"), "from,to ann lee,bo wu bo wu,cy ");
  EXPECT_EQ(EdgesOf("from,to\ns,m\n"), "from,to s,m ");
  EXPECT_EQ(EdgesOf("ann,bo\ncy,di\n", {"--no-header"}), "from,to ann,bo cy,di ");
  EXPECT_EQ(EdgesOf("ann,bo\ncy,di\n", {"--header"}), "from,to cy,di ");
}

TEST_F(PartitionCommand, SaysWhatIsWrong) {
  const auto complaint = [&](const Words& more, std::string_view file = "1,2\n") {
    return past.Complaint(Words{"partition", "-"} + more, file);
  };
  EXPECT_THAT(complaint({"-k", "30", "--method", "grid"}), HasSubstr("the nearest are 25 and 36"));
  EXPECT_THAT(complaint({"-k", "0"}), HasSubstr("from 1 to 1024"));
  EXPECT_THAT(complaint({"-k", "2", "--method", "metis"}), HasSubstr("none of hdrf, hash, greedy"));
  EXPECT_THAT(complaint({"-k", "2", "--method", "gcnsplit"}), HasSubstr("needs --features"));
  EXPECT_THAT(complaint({"-k", "2", "--model", "m"}), HasSubstr("only for --method gcnsplit"));
  EXPECT_THAT(complaint({"-k", "2", "--method", "ldg", "--stream"}), HasSubstr("cannot --stream"));
  EXPECT_THAT(complaint({"-k", "2"}, "ann,bo\ncy,di\n"), HasSubstr("give --header or --no-header"));
  EXPECT_THAT(complaint({"-k", "2"}, "a,b,c\n1,2,3\n"), HasSubstr("the columns from,to"));
  EXPECT_THAT(complaint({"-k", "2"}, "from,to\n1,2\n3,\n"), HasSubstr("the vertex key"));
}

TEST_F(PartitionCommand, TrainsAModelOnTagsOrNumbersAndServesIt) {
  const std::string file = dir.Write("g.csv", fleets);
  for (const std::string& features : {dir.Write("tags.json", tags), dir.Write("numbers.csv", numbers)}) {
    const Words shared = {file, "-k", "2", "--features", features, "--model", dir / "model"};
    past.Past(Words{"partition", "train"} + shared + Words{"--steps", "300"});
    const Outcome served = past.Try(Words{"partition"} + shared + Words{"--method", "gcnsplit"});
    EXPECT_EQ(std::ranges::count(served.out, '\n'), 589);
    EXPECT_THAT(served.err, HasSubstr("replication 1.000 (random control ")) << features;
  }
}

TEST_F(PartitionCommand, RefusesFeaturesAndModelsThatDoNotFit) {
  const std::string file = dir.Write("g.csv", fleets);
  const auto train = [&](std::string_view features, const std::string& model) {
    return Words{"partition", "train", file,      "-k", "2", "--features", dir.Write("features", features),
                 "--model",   model,   "--steps", "1"};
  };
  const std::string model = dir / "model";
  EXPECT_THAT(past.Complaint(train(tags, file)), HasSubstr("exists and is not a model"));
  EXPECT_THAT(past.Complaint(train(tags, dir / "absent/model")), HasSubstr("cannot write"));
  EXPECT_THAT(past.Complaint(train(R"({"bus": [1]})", model)), HasSubstr("no key in --features"));
  EXPECT_THAT(past.Complaint(train(R"({"car1": [1], "car1": []})", model)), HasSubstr("twice"));
  EXPECT_THAT(past.Complaint(train(R"({"car1": [1)", model)), HasSubstr("not one JSON object"));
  EXPECT_THAT(past.Complaint(train("vertex,colour\ncar1,red\n", model)), HasSubstr("must be a number"));
  EXPECT_THAT(past.Try(train(R"({"car1": [1]})", model)).err, HasSubstr("199 vertices have no features"));

  const auto serve = [&](const std::string& k, const std::string& features, const std::string& path) {
    return past.Complaint({"partition", file, "-k", k, "--method", "gcnsplit", "--features",
                           dir.Write("features", features), "--model", path});
  };
  EXPECT_THAT(serve("3", tags, model), HasSubstr("trained for 2 partitions"));
  EXPECT_THAT(serve("2", numbers, model), HasSubstr("0 columns of numbers, and these have 2"));
  EXPECT_THAT(serve("2", tags, file), HasSubstr("not a GCNSplit model"));
}

}  // namespace
}  // namespace past
