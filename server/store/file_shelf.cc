#include "server/store/file_shelf.h"

#include <exception>
#include <utility>

namespace quadmul::server {

// Reads need the shelf's lock only to get the file. Changes hold it, so that no sync comes between.
class FileShelf::ShelvedFile : public File {
 public:
  ShelvedFile(FileShelf& shelf, std::string path, Env::Mode mode)
      : shelf_(shelf), path_(std::move(path)), mode_(mode) {
    Borrow();
    if (mode_ == Env::Mode::kReplace) mode_ = Env::Mode::kUpdate;
  }

  ~ShelvedFile() override {
    const std::lock_guard lock(shelf_.mutex_);
    shelf_.open_.remove(this);
  }

  uint64_t Size() const override { return Borrow()->Size(); }
  void Read(uint64_t offset, std::span<char> buffer) const override {
    Borrow()->Read(offset, buffer);
  }

  void Write(uint64_t offset, std::initializer_list<std::string_view> parts) override {
    const std::lock_guard lock(shelf_.mutex_);
    TakeDown();
    unsynced_ = true;
    file_->Write(offset, parts);
  }

  void Truncate(uint64_t size) override {
    const std::lock_guard lock(shelf_.mutex_);
    TakeDown();
    unsynced_ = true;
    file_->Truncate(size);
  }

  void Sync() override {
    const std::lock_guard lock(shelf_.mutex_);
    SyncNow();
    if (sync_failure_) std::rethrow_exception(sync_failure_);
  }

 private:
  std::shared_ptr<const File> Borrow() const {
    const std::lock_guard lock(shelf_.mutex_);
    TakeDown();
    return file_;
  }

  void TakeDown() const {
    auto& open = shelf_.open_;
    if (file_ == nullptr) file_ = shelf_.env_.Open(path_, mode_);
    open.remove(this);
    open.push_front(this);
    if (open.size() <= shelf_.most_open_) return;
    open.back()->SyncNow();
    open.back()->file_.reset();
    open.pop_back();
  }

  // A failure is kept for this file's own Sync.
  void SyncNow() const {
    try {
      if (std::exchange(unsynced_, false)) file_->Sync();
    } catch (const std::exception&) {
      sync_failure_ = std::current_exception();
    }
  }

  FileShelf& shelf_;
  const std::string path_;
  Env::Mode mode_;
  mutable std::shared_ptr<File> file_;
  mutable bool unsynced_ = false;
  mutable std::exception_ptr sync_failure_;
};

std::unique_ptr<File> FileShelf::Open(const std::string& path, Env::Mode mode) {
  return std::make_unique<ShelvedFile>(*this, path, mode);
}

}  // namespace quadmul::server
