#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace quadmul::client {

using Colour = std::array<uint8_t, 3>;

inline constexpr Colour kBlack = {0, 0, 0};
inline constexpr Colour kWhite = {255, 255, 255};

struct Box {
  int x;
  int y;
  int width;
  int height;
};

// A picture that starts white. What falls outside it is not drawn.
class Canvas {
 public:
  static constexpr int kLetterWidth = 12;
  static constexpr int kLetterHeight = 14;

  Canvas(int width, int height) : width_(width), height_(height), pixels_(width * height, kWhite) {}

  void Fill(Box box, Colour colour);
  // Draws in black, from the top left corner. The font has digits, "+-<," and the few letters that
  // plots need; any other character is a blank.
  void Write(int x, int y, std::string_view text);

  std::string Png() const;

 private:
  int width_;
  int height_;
  std::vector<Colour> pixels_;
};

}  // namespace quadmul::client
