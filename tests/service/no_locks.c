// Preloaded into a program, this makes its locks fail as they do on Lustre without the option
// flock.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static int Refuse(void) {
  errno = ENOSYS;
  return -1;
}

int flock(int file, int operation) {
  (void)file;
  (void)operation;
  return Refuse();
}

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if (command == F_GETLK || command == F_SETLK || command == F_SETLKW) return Refuse();
  return (int)syscall(SYS_fcntl, file, command, argument);
}

int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));
