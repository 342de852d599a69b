#include "server/store/leftovers.h"

#include <filesystem>

#include "server/base/ids.h"

namespace quadmul::server {
namespace {

// `file` belongs to an open upload, of which `synced_bytes` count.
void TrimUploadFile(Env& env, const std::filesystem::path& file, uint64_t synced_bytes) {
  namespace fs = std::filesystem;
  const bool is_sum =
      file.extension() == ".panels" && fs::exists(fs::path(file).replace_extension(".parts"));
  if (is_sum || synced_bytes == 0) return env.Remove(file);
  std::error_code error;
  const uint64_t size = fs::file_size(file, error);
  if (!error && size > synced_bytes) fs::resize_file(file, synced_bytes, error);
}

}  // namespace

void RemoveLeftovers(Env& env, Database& catalog, const std::string& folder) {
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    const std::string id = name.substr(0, name.find('.'));
    if (!IsId('m', id)) continue;
    const auto upload = catalog.QueryRow(
        "SELECT stored_bytes FROM uploads WHERE matrix = ? AND committed_entries IS NULL", {id});
    if (upload) {
      TrimUploadFile(env, entry.path(), (*upload)[0].count());
    } else if (name.ends_with(".new") || name.ends_with(".parts") ||
               !catalog.QueryRow("SELECT 1 FROM matrices WHERE id = ?", {id})) {
      env.Remove(entry.path());
    }
  }
}

std::vector<std::string> ExpiredMatrices(Database& catalog, Micros now) {
  // A job needs the state that it has saved, and its operands, whose ids its record spells out.
  const std::vector<Row> rows = catalog.Query(
      "SELECT id FROM matrices WHERE expire_time <= ?1 AND NOT EXISTS ("
      "SELECT 1 FROM jobs WHERE end_time IS NULL AND "
      "(jobs.id = matrices.job OR instr(jobs.job, CAST(matrices.id AS BLOB)))) "
      "UNION ALL SELECT matrix FROM uploads WHERE expire_time <= ?1 AND committed_entries IS NULL",
      {now});
  std::vector<std::string> ids;
  ids.reserve(rows.size());
  for (const Row& row : rows) ids.push_back(row[0].text);
  return ids;
}

}  // namespace quadmul::server
