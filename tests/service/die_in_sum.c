// Preloaded into a server, this kills it in the middle of a commit of parts: when it has written
// more than 1 MiB of a .panels file, and is about to write more.
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/types.h>
#include <unistd.h>

struct iovec;

ssize_t pwritev(int file, const struct iovec* parts, int count, off_t offset) {
  char link[32];
  char path[4096] = {0};
  snprintf(link, sizeof(link), "/proc/self/fd/%d", file);
  if (offset > 1 << 20 && readlink(link, path, sizeof(path) - 1) > 0 && strstr(path, ".panels")) {
    raise(SIGKILL);
  }
  return syscall(SYS_pwritev, file, parts, count, offset, 0L);
}

ssize_t pwritev64(int file, const struct iovec* parts, int count, off_t offset)
    __attribute__((alias("pwritev")));
