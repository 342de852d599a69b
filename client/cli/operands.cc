#include "client/cli/operands.h"

#include <sys/stat.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "client/cli/matrix_io.h"
#include "client/core/transfer.h"
#include "common/text.h"
#include "proto/operation_check.h"

namespace quadmul::cli {
namespace {

// So many operands may have a temporary file each. The others copy theirs into one.
constexpr size_t kOwnTemporaryFiles = 8;

struct OperandSource {
  // Empty for a stored matrix, and once the file has been read.
  std::string path;
  // Open only for a pipe, as there may be thousands of operands.
  client::File file;
  std::optional<client::SortedEntries> entries;
  client::Shape shape;
  std::string id;
};

// The same for all paths to one file.
std::string IdentityOf(const client::File& file) {
  struct stat status {};
  if (fstat(file.descriptor(), &status) != 0) throw client::SystemError(file.name());
  return Cat(status.st_dev, ":", status.st_ino);
}

// Opens a file or finds a stored matrix, and returns its key in `sources`.
std::string Locate(Session& session, const std::string& word,
                   std::map<std::string, OperandSource>& sources) {
  if (!IsFile(session, word)) {
    const v1::Matrix matrix = FindStored(session, word);
    sources[matrix.id()] = {.shape = client::ShapeOf(matrix), .id = matrix.id()};
    return matrix.id();
  }
  client::File file = client::File::OpenToRead(word);
  std::string key = IdentityOf(file);
  sources.try_emplace(key, OperandSource{word, file.Size() ? client::File() : std::move(file)});
  return key;
}

}  // namespace

void CheckParameters(const v1::Operation& operation) {
  CheckOperation(operation, [](const std::string&) {
    return Dimensions{client::kLargestSize, client::kLargestSize};
  });
}

StagedOperands::StagedOperands(Session& session, v1::Operation& operation) {
  const std::vector<v1::Operand*> operands = OperandsOf(operation);
  std::map<std::string, OperandSource> sources;
  for (v1::Operand* operand : operands) {
    operand->set_matrix(Locate(session, operand->matrix(), sources));
  }
  session.StartService();
  // All files are read before any is sent, so many of them share the memory of four.
  const size_t memory_bytes = 4 * client::kDefaultSortBytes / std::max<size_t>(sources.size(), 4);
  std::shared_ptr<client::File> common_file;
  for (size_t read = 0; const v1::Operand* operand : operands) {
    OperandSource& source = sources.at(operand->matrix());
    const std::string path = std::exchange(source.path, "");
    if (path.empty()) continue;
    const client::File file =
        source.file.is_open() ? std::move(source.file) : client::File::OpenToRead(path);
    source.shape = source.entries.emplace(ReadFile(session, file, memory_bytes)).shape();
    if (++read > kOwnTemporaryFiles) source.entries->ShareFile(common_file);
  }
  CheckOperation(operation, [&](const std::string& key) {
    return Dimensions{sources.at(key).shape.rows, sources.at(key).shape.columns};
  });
  for (v1::Operand* operand : operands) {
    OperandSource& source = sources.at(operand->matrix());
    if (source.entries) {
      const double lifetime = session.is_shared() ? client::TemporaryMatrix::kLifetimeSeconds : 0;
      source.id = UploadEntries(session, *source.entries, "", lifetime).id();
      source.entries.reset();
      if (session.is_shared()) uploads_.emplace_back(session.connection(), source.id);
    }
    operand->set_matrix(source.id);
  }
}

}  // namespace quadmul::cli
