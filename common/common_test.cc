// One program tests all of common/, as each would spend most of its time on GoogleTest's headers.
#include <gtest/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <map>

#include "common/address.h"
#include "common/descriptor.h"
#include "common/error.h"
#include "common/process.h"
#include "common/random_id.h"
#include "common/resources.h"
#include "common/sizes.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul {
namespace {

TEST(Sizes, MegabytesAreDecimalAndMebibytesBinary) {
  EXPECT_EQ(ParseBytes("512MB"), 512'000'000);
  EXPECT_EQ(ParseBytes("512MiB"), 512 << 20);
  EXPECT_EQ(ParseBytes("512M"), 512 << 20);
  EXPECT_EQ(ParseBytes("2 kB"), 2000);
  EXPECT_EQ(ParseBytes("1.1GB"), 1'100'000'000);
  EXPECT_EQ(ParseBytes("1e9"), 1'000'000'000);
  EXPECT_EQ(ParseBytes("0"), 0);
  EXPECT_EQ(ParseBytes("9223372036854775807"), INT64_MAX);
  EXPECT_EQ(FormatBytes(ParseBytes("1.5 GiB")), "1.5 GiB");
}

TEST(Sizes, AnythingElseIsRefused) {
  for (const char* text : {"", "MB", "-1", " 1", "1 ", "1  MB", "1mb", "5 PB", "nan", "inf", "0.1",
                           "1e999999", "9223372036854775808", "9000000TiB"}) {
    EXPECT_THROW(ParseBytes(text), Error) << text;
  }
}

TEST(Strings, PrintableTextCannotSteerATerminal) {
  EXPECT_EQ(Printable("σ ≤ 1"), "σ ≤ 1");
  EXPECT_EQ(Printable("a\x1b[2J\n"), "a\\x1b[2J\\x0a");
  EXPECT_EQ(Printable("\xc2\x9b\xe2\x80\xa8"), "\\xc2\\x9b\\xe2\\x80\\xa8");
  EXPECT_EQ(Printable("\xff\xc0\x80\xe2\x80"), "\\xff\\xc0\\x80\\xe2\\x80");
  EXPECT_TRUE(HasControlCharacter("a\xc2\x85"));
  EXPECT_TRUE(HasControlCharacter("\x7f"));
  EXPECT_FALSE(HasControlCharacter("å\xc2\xa0"));
}

TEST(Strings, AQuoteHoldsAnyNameAndIsCutBetweenCharacters) {
  const std::string name(255, 'x');
  EXPECT_EQ(Quoted(name), "'" + name + "'");
  EXPECT_EQ(Quoted(name.substr(1) + "σ"), "'" + name.substr(1) + "...'");
  EXPECT_LT(Quoted(std::string(1000, '\x80')).size(), 270);
}

TEST(Strings, MalformedUtf8IsRefused) {
  EXPECT_NO_THROW(RequireUtf8("it", "𝐀·σ"));
  for (const char* text : {"\x80", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "a\xe2\x80"}) {
    EXPECT_THROW(RequireUtf8("it", text), Error);
  }
}

TEST(RandomId, IsHexadecimalAndNeverTheSame) {
  const std::string id = RandomId();
  EXPECT_EQ(id.size(), 32);
  EXPECT_EQ(id.find_first_not_of("0123456789abcdef"), std::string::npos);
  EXPECT_NE(id, RandomId());
  EXPECT_EQ(RandomId(3).size(), 6);
}

TEST(Address, APathSurvivesAsAUri) {
  EXPECT_EQ(SocketPath("unix:///run/q"), "/run/q");
  EXPECT_EQ(SocketPath("unix:q"), "q");
  EXPECT_EQ(SocketPath("host:7400"), "");
  EXPECT_EQ(SocketUri("/a b/50%?#.x"), "unix:/a%20b/50%25%3f%23.x");
  EXPECT_EQ(SocketUri("//a"), "unix:/%2fa");
}

TEST(Process, FindsOnlyWhatCanRun) {
  const std::filesystem::path folder = testing::TempDir() + RandomId();
  create_directories(folder / "first" / "tool");
  create_directories(folder / "second");
  std::ofstream(folder / "second" / "tool").put('\n');
  const std::string before = Environment("PATH");
  setenv("PATH", Cat(":", (folder / "first").string(), ":", (folder / "second").string()).c_str(),
         1);
  EXPECT_EQ(FindProgram("tool"), std::nullopt);
  chmod((folder / "second" / "tool").c_str(), 0700);
  EXPECT_EQ(FindProgram("tool"), (folder / "second" / "tool").string());
  EXPECT_EQ(FindProgram("common_test"), OwnFolder() + "/common_test");
  setenv("PATH", before.c_str(), 1);
  remove_all(folder);
}

TEST(Process, AChildGetsItsSetupAndNothingElse) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  const Descriptor from_child(ends[0]);
  Descriptor to_parent(ends[1]);
  const auto start = [&](const std::string& script) {
    return StartChild({"/bin/sh",
                       {"sh", "-c", script},
                       STDIN_FILENO,
                       to_parent.get(),
                       STDERR_FILENO,
                       {"WORD=hello"}});
  };
  EXPECT_EQ(AwaitChild(start(Cat("test -e /proc/self/fd/", ends[0], " || printf $WORD; exit 3"))),
            3);
  const auto handler = signal(SIGTERM, SIG_IGN);
  EXPECT_EQ(AwaitChild(start("kill $$")), 128 + SIGTERM);
  signal(SIGTERM, handler);
  to_parent = Descriptor();
  char text[16] = {};
  EXPECT_EQ(read(from_child.get(), text, sizeof(text) - 1), 5);
  EXPECT_STREQ(text, "hello");
  EXPECT_EQ(read(from_child.get(), text, 1), 0);
  EXPECT_THROW(StartChild({"/no/such", {"such"}, STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}),
               Error);
}

TEST(OutputOf, GivesNothingOfAProgramThatFails) {
  EXPECT_EQ(OutputOf({"/bin/sh", "-c", "echo out; echo error >&2"}), "out\n");
  EXPECT_EQ(OutputOf({"/bin/sh", "-c", "echo out; false"}), "");
  EXPECT_THROW(OutputOf({"/no/such/program"}), Error);
}

// The limits of a process that has these lines in /proc/self/cgroup, and these files of groups.
GroupLimits LimitsWith(const std::string& groups, std::map<std::string, std::string> files) {
  const std::filesystem::path root = testing::TempDir() + RandomId();
  files["../../../proc/self/cgroup"] = groups;
  std::filesystem::create_directories(root / "sys/fs/cgroup");
  for (const auto& [name, text] : files) {
    const auto path = (root / "sys/fs/cgroup" / name).lexically_normal();
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text;
  }
  return ReadGroupLimits(root);
}

TEST(GroupLimits, AreTheLeastOnTheWayUp) {
  const GroupLimits limits = LimitsWith("0::/job/step:1\n", {{"job/cpu.max", "250000 100000\n"},
                                                             {"job/memory.max", "4096\n"},
                                                             {"job/step:1/cpu.max", "max 100000\n"},
                                                             {"job/step:1/memory.max", "1024\n"}});
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.memory_bytes, 1024);
}

TEST(GroupLimits, CountTheMarkAtWhichTheKernelThrottles) {
  const GroupLimits limits = LimitsWith("0::/job/step\n", {{"job/memory.high", "2048\n"},
                                                           {"job/step/memory.high", "max\n"},
                                                           {"job/step/memory.max", "4096\n"}});
  EXPECT_EQ(limits.memory_bytes, 2048);
}

TEST(GroupLimits, AreFoundAtTheTopOfAContainerWithVersion1) {
  const GroupLimits limits = LimitsWith("4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/\n",
                                        {{"cpu,cpuacct/cpu.cfs_quota_us", "150000\n"},
                                         {"cpu,cpuacct/cpu.cfs_period_us", "50000\n"},
                                         {"memory/memory.limit_in_bytes", "2048\n"}});
  EXPECT_EQ(limits.cores, 3);
  EXPECT_EQ(limits.memory_bytes, 2048);
}

TEST(GroupLimits, AreInfiniteWhereThereAreNone) {
  const GroupLimits limits = LimitsWith("1:cpu:/\n0::/\n", {{"cpu/cpu.cfs_quota_us", "-1\n"},
                                                            {"cpu/cpu.cfs_period_us", "100000\n"},
                                                            {"memory.max", "max\n"}});
  EXPECT_TRUE(std::isinf(limits.cores) && std::isinf(limits.memory_bytes));
}

}  // namespace
}  // namespace quadmul
