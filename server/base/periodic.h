#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace quadmul::server {

// Runs `action` and logs what it throws, after "cannot WHAT". Returns whether it succeeded.
bool Attempt(const char* what, const std::function<void()>& action) noexcept;

// Waits, but no longer than until `stop` is requested. Returns whether the whole time passed.
bool Sleep(double seconds, const std::stop_token& stop);

// A thread that attempts `action` after every pause of `seconds`, until it is destroyed.
std::jthread Periodically(double seconds, const char* what, std::function<void()> action);

}  // namespace quadmul::server
