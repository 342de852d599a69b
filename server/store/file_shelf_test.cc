#include "server/store/file_shelf.h"

#include <gtest/gtest.h>

#include <map>
#include <vector>

#include "common/error.h"

namespace quadmul::server {
namespace {

// Counts its open files. Only the descriptor that wrote to "bad" learns that the write failed.
struct CountingEnv : Env {
  struct Handle : File {
    Handle(CountingEnv& env, const std::string& path) : env(env), path(path) { ++env.open; }
    ~Handle() override { --env.open; }
    uint64_t Size() const override { return env.contents[path].size(); }
    void Read(uint64_t offset, std::span<char> buffer) const override {
      env.contents[path].copy(buffer.data(), buffer.size(), offset);
    }
    void Write(uint64_t, std::initializer_list<std::string_view> parts) override {
      for (const auto part : parts) env.contents[path] += part;
      written = true;
    }
    void Truncate(uint64_t size) override { env.contents[path].resize(size); }
    void Sync() override {
      if (written && path == "bad") throw Error(Code::kDataLoss, "lost");
    }

    CountingEnv& env;
    const std::string path;
    bool written = false;
  };

  std::unique_ptr<File> Open(const std::string& path, Mode mode) override {
    if (mode == Mode::kReplace) contents[path].clear();
    return std::make_unique<Handle>(*this, path);
  }

  std::map<std::string, std::string> contents;
  int open = 0;
};

TEST(FileShelf, KeepsFewOpenAndLosesNeitherBytesNorAFailedSync) {
  CountingEnv env;
  FileShelf shelf(env, 2);
  std::vector<std::unique_ptr<File>> files;
  for (const char* path : {"bad", "a", "b", "c"}) {
    files.push_back(shelf.Open(path, Env::Mode::kReplace));
  }
  for (const char* text : {"x", "y"}) {
    for (const auto& file : files) file->Write(file->Size(), {text});
    EXPECT_EQ(env.open, 2);
  }
  EXPECT_THROW(files[0]->Sync(), Error);
  for (size_t i = 1; i < files.size(); ++i) {
    std::string read(2, ' ');
    files[i]->Read(0, read);
    EXPECT_EQ(read, "xy");
    EXPECT_NO_THROW(files[i]->Sync());
  }
  files.clear();
  EXPECT_EQ(env.open, 0);
}

}  // namespace
}  // namespace quadmul::server
