#include "client/formats/numbers.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "common/strings.h"

namespace quadmul::client {
namespace {

std::string_view WithoutPlus(std::string_view word) {
  return word.starts_with('+') && !word.starts_with("+-") ? word.substr(1) : word;
}

// Like ParseReal, but lets NaN and infinity through.
std::optional<double> ParseAnyReal(std::string_view word) {
  word = WithoutPlus(word);
  const char* const end = word.data() + word.size();
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(word.data(), end, value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  if (stop == end) return value;

  // Fortran marks an exponent with D or Q, or leaves the letter out to make room for three digits.
  const std::string_view mantissa(word.data(), stop);
  const bool lettered = std::string_view("dDqQ").find(*stop) != std::string_view::npos;
  const bool bare = (*stop == '+' || *stop == '-') && mantissa.find('.') != std::string_view::npos;
  char spelled[128];
  if (!(lettered || bare) || word.size() >= sizeof(spelled)) return std::nullopt;
  char* spelled_end = std::copy(mantissa.begin(), mantissa.end(), spelled);
  *spelled_end++ = 'e';
  spelled_end = std::copy(lettered ? stop + 1 : stop, end, spelled_end);
  if (fast_float::from_chars(spelled, spelled_end, value).ptr != spelled_end) return std::nullopt;
  return value;
}

}  // namespace

std::optional<double> ParseReal(std::string_view word) {
  const std::optional<double> value = ParseAnyReal(word);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

bool LooksComplex(std::string_view word) {
  return word.starts_with('(') || ((word.ends_with('i') || word.ends_with('j')) && word[0] <= '9');
}

std::optional<std::complex<double>> ParseComplex(std::string_view word) {
  if (word.starts_with('(') && word.ends_with(')')) word = word.substr(1, word.size() - 2);
  if (!word.ends_with('i') && !word.ends_with('j')) return ParseReal(word);
  word.remove_suffix(1);
  // The imaginary part starts at the last sign that is not an exponent's.
  size_t start = 0;
  for (size_t at = 1; at < word.size(); ++at) {
    const bool in_exponent =
        std::string_view("eEdDqQ").find(word[at - 1]) != std::string_view::npos;
    if ((word[at] == '+' || word[at] == '-') && !in_exponent) start = at;
  }
  std::string factor(word.substr(start));
  if (factor.empty() || factor == "+" || factor == "-") factor += '1';
  const std::optional<double> real = start == 0 ? 0.0 : ParseReal(word.substr(0, start));
  const std::optional<double> imaginary = ParseReal(factor);
  if (!real || !imaginary) return std::nullopt;
  return std::complex(*real, *imaginary);
}

std::optional<int64_t> ParseWhole(std::string_view word) {
  word = WithoutPlus(word);
  const char* const end = word.data() + word.size();
  int64_t whole = 0;
  const auto [stop, error] = std::from_chars(word.data(), end, whole);
  if (stop == end) return error == std::errc() ? std::optional(whole) : std::nullopt;

  const std::optional<double> real = ParseReal(word);
  if (!real || std::trunc(*real) != *real || std::abs(*real) > 0x1p53) return std::nullopt;
  const std::string_view mantissa = word.substr(0, word.find_first_not_of("0123456789.-"));
  const auto digits =
      std::count_if(mantissa.begin(), mantissa.end(), [](char c) { return c >= '0'; });
  if (std::abs(*real) >= std::pow(10.0, digits)) return std::nullopt;
  return static_cast<int64_t>(*real);
}

std::string WhyNotReal(std::string_view word) {
  const std::string quoted = Quoted(word);
  const auto has = [&](std::string_view part) { return word.find(part) != std::string_view::npos; };
  if (const std::optional<double> value = ParseAnyReal(word)) {
    if (std::isnan(*value)) return "the value " + quoted + " is NaN; values must be finite";
    return "the value " + quoted + " is infinite in double precision; values must be finite";
  }
  if (has("**")) {
    return quoted + " is what Fortran prints for a number too wide for its format; write the " +
           "file again with a wider one";
  }
  if (LooksComplex(word)) return quoted + " looks complex, but a real number is needed here";
  if (has(",")) {
    return quoted + " has a comma; write numbers with a decimal point, not a decimal comma, and " +
           "separate them with blanks";
  }
  if (has(";")) return quoted + " has a semicolon; separate numbers with blanks";
  if (has(std::string_view("\0", 1)))
    return "there are zero bytes in the text; the file is damaged";
  if (std::any_of(word.begin(), word.end(), [](char c) { return (c & 0x80) != 0; })) {
    return quoted + " has a character outside ASCII, such as a typographic minus or space";
  }
  return quoted + " is not a number";
}

std::string WhyNotWhole(std::string_view word) {
  const std::optional<double> real = ParseReal(word);
  if (!real) return WhyNotReal(word);
  if (std::abs(*real) > 0x1p53) return Quoted(word) + " is too large";
  if (std::trunc(*real) == *real) return Quoted(word) + " may be rounded; write all its digits";
  return Quoted(word) + " is not a whole number";
}

}  // namespace quadmul::client
