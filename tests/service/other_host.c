// Preloaded into a program, this gives it another host. That has 64 cores, of which the program may
// use those in the bits of $CORES, and a directory of accounts that fails while $OUTAGE exists.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pwd.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

int sched_getaffinity(pid_t process, size_t size, cpu_set_t* cores) {
  __typeof__(sched_getaffinity)* real = dlsym(RTLD_NEXT, "sched_getaffinity");
  const char* bits = getenv("CORES");
  if (bits == NULL) return real(process, size, cores);
  CPU_ZERO_S(size, cores);
  for (int core = 0; core < 32; ++core) {
    if (strtoul(bits, NULL, 2) >> core & 1) CPU_SET_S(core, size, cores);
  }
  return 0;
}

long sysconf(int name) {  // NOLINT(google-runtime-int)
  __typeof__(sysconf)* real = dlsym(RTLD_NEXT, "sysconf");
  return name == _SC_NPROCESSORS_ONLN && getenv("CORES") != NULL ? 64 : real(name);
}

int getpwuid_r(uid_t number, struct passwd* entry, char* texts, size_t size,
               struct passwd** found) {
  __typeof__(getpwuid_r)* real = dlsym(RTLD_NEXT, "getpwuid_r");
  const char* outage = getenv("OUTAGE");
  *found = NULL;
  if (outage != NULL && access(outage, F_OK) == 0) return EIO;
  // Its entries are long, too.
  if (outage != NULL && size < 50000) return ERANGE;
  return real(number, entry, texts, size, found);
}
