#include "server/pool/own_network.h"

#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <string_view>
#include <system_error>

#include "common/descriptor.h"
#include "common/process.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

bool Tell(const char* path, const std::string& text) {
  return static_cast<bool>(std::ofstream(path) << text << std::flush);
}

// Without privileges, it takes a user namespace too, in which the account keeps its numbers.
bool LeaveHostNetwork() {
  if (unshare(CLONE_NEWNET) == 0) return true;
  const uid_t user = geteuid();
  const gid_t group = getegid();
  return unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0 && Tell("/proc/self/setgroups", "deny") &&
         Tell("/proc/self/uid_map", Cat(user, " ", user, " 1")) &&
         Tell("/proc/self/gid_map", Cat(group, " ", group, " 1"));
}

bool RaiseLoopback() {
  const Descriptor handle(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  ifreq request{};
  std::string_view("lo").copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_flags = IFF_UP;
  return handle && ioctl(handle.get(), SIOCSIFFLAGS, &request) == 0;
}

// Returns errno, or 0.
int SwitchNetwork() { return LeaveHostNetwork() && RaiseLoopback() ? 0 : errno; }

}  // namespace

std::optional<std::string> EnterOwnNetwork() {
  // A child tries it first, as some hosts grant the namespace but nothing in it, and there is no
  // way back.
  const pid_t scout = fork();
  if (scout == 0) _exit(SwitchNetwork());
  int fault = scout < 0 ? errno : AwaitChild(scout);
  if (fault == 0) fault = SwitchNetwork();
  if (fault == 0) return std::nullopt;
  return fault == ENOSPC ? "user.max_net_namespaces or user.max_user_namespaces is reached"
                         : std::generic_category().message(fault);
}

}  // namespace quadmul::server
