#pragma once

#include <string>

#include "client/cli/command.h"

namespace quadmul::cli {

inline constexpr char kTagline[] = "multiply large decaying matrices to a proven accuracy";

// Such as "multiply A B [OPTIONS]".
std::string Synopsis(const Command& command);

// Such as "-o, --output FILE".
std::string Spelling(const Option& option);

// The option's help, with its choices.
std::string Explanation(const Option& option);

std::string Overview(const Commands& commands);

std::string HelpOf(const Command& command);

}  // namespace quadmul::cli
