#include "base/encoding.h"

#include "base/bytes.h"
#include "base/text.h"

#include <array>
#include <charconv>
#include <openssl/evp.h>

namespace sso {
namespace {

/// The six bits that each character stands for.
using Alphabet = std::array<std::uint8_t, 256>;
constexpr std::uint8_t no_digit = 64;

constexpr Alphabet alphabet_ending_in(std::string_view last_two) {
    Alphabet values{};
    values.fill(no_digit);
    constexpr std::string_view shared =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
    std::uint8_t next = 0;
    for (const std::string_view digits : {shared, last_two}) {
        for (const char c : digits) {
            values.at(c) = next++;
        }
    }
    return values;
}

// Not OpenSSL's decoder, which knows one alphabet, and overlooks space, '=' and bits left over.
std::optional<std::string> decoded(std::string_view digits, const Alphabet& alphabet) {
    if (digits.size() % 4 == 1) {
        return std::nullopt;
    }
    const std::size_t size = digits.size() * 3 / 4;
    std::string bytes((digits.size() + 3) / 4 * 3, '\0');
    auto out = bytes.begin();
    unsigned seen = 0;
    const auto decode_group = [&](const char* four) {
        const auto value = [&](int at) -> unsigned {
            return alphabet[static_cast<unsigned char>(four[at])];
        };
        const unsigned bits = value(0) << 18U | value(1) << 12U | value(2) << 6U | value(3);
        seen |= value(0) | value(1) | value(2) | value(3);
        *out++ = static_cast<char>(bits >> 16U);
        *out++ = static_cast<char>(bits >> 8U);
        *out++ = static_cast<char>(bits);
    };
    for (; digits.size() >= 4; digits.remove_prefix(4)) {
        decode_group(digits.data());
    }
    if (!digits.empty()) {
        decode_group(std::string(digits).append("AAA").data()); // with zero bits
    }
    const bool bits_left_over = bytes.find_first_not_of('\0', size) != std::string::npos;
    if ((seen & no_digit) != 0 || bits_left_over) {
        return std::nullopt;
    }
    bytes.resize(size);
    return bytes;
}

} // namespace

std::string base64(std::string_view bytes) {
    std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
    text.resize(EVP_EncodeBlock(writable(text), readable(bytes), static_cast<int>(bytes.size())));
    return text;
}

std::string base64url(std::string_view bytes) {
    std::string text = base64(bytes);
    text.resize(base64url_size(bytes.size()));
    replace_all(text, '+', '-');
    replace_all(text, '/', '_');
    return text;
}

std::optional<std::string> from_base64(std::string_view text) {
    static constexpr Alphabet alphabet = alphabet_ending_in("+/");
    const std::size_t padding = text.ends_with("==") ? 2 : text.ends_with('=') ? 1 : 0;
    return text.size() % 4 == 0 ? decoded(text.substr(0, text.size() - padding), alphabet)
                                : std::nullopt;
}

std::optional<std::string> from_base64url(std::string_view text) {
    static constexpr Alphabet alphabet = alphabet_ending_in("-_");
    return decoded(text, alphabet);
}

std::string hex(std::string_view bytes) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    std::string text;
    for (const char c : bytes) {
        text += digits[static_cast<unsigned char>(c) >> 4U];
        text += digits[static_cast<unsigned char>(c) & 0xFU];
    }
    return text;
}

std::string percent_encode(std::string_view bytes, std::string_view keep) {
    std::string text;
    text.reserve(bytes.size());
    for (const char& c : bytes) {
        if (is_alnum(c) || c == '-' || c == '.' || c == '_' || c == '~' ||
            keep.find(c) != std::string_view::npos) {
            text += c;
        } else {
            text += '%' + hex({&c, 1});
        }
    }
    return text;
}

std::string form_decode(std::string_view text) {
    std::string bytes;
    bytes.reserve(text.size());
    for (std::size_t i = 0; i < text.size(); ++i) {
        unsigned char byte = 0;
        if (text[i] == '%' && i + 2 < text.size() &&
            std::from_chars(&text[i + 1], &text[i + 2] + 1, byte, 16).ptr == &text[i + 2] + 1) {
            bytes += static_cast<char>(byte);
            i += 2;
        } else {
            bytes += text[i] == '+' ? ' ' : text[i];
        }
    }
    return bytes;
}

} // namespace sso
