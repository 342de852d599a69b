#include "server/store/database.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>

namespace quadmul::server {
namespace {

TEST(Database, BeginsNoCheckpointWhileAnotherConnectionMayCommit) {
  std::string folder = testing::TempDir() + "catalog-XXXXXX";
  ASSERT_NE(mkdtemp(folder.data()), nullptr);
  {
    const auto no_room = [] { return false; };
    Database server(folder + "/catalog", true, Sharing::kShared, no_room);
    Database admin(folder + "/catalog", true, Sharing::kShared, no_room);
    server.RunScript("CREATE TABLE users (name TEXT)");
    // After this one, the next commit starts the log anew.
    EXPECT_TRUE(server.Checkpoint());
    admin.Transact(Durability::kLazy, [&] {
      EXPECT_FALSE(server.Checkpoint());
      admin.Query("INSERT INTO users VALUES ('ada')");
      EXPECT_FALSE(server.Checkpoint());
      EXPECT_EQ(server.QueryNumber("SELECT count(*) FROM users"), 0);
    });
    EXPECT_TRUE(server.Checkpoint());
    EXPECT_EQ(server.QueryNumber("SELECT count(*) FROM users"), 1);
  }
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace quadmul::server
