#include "base/encoding.h"

#include "base/bytes.h"
#include "base/text.h"

#include <algorithm>
#include <charconv>
#include <openssl/evp.h>

namespace sso {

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
    if (text.size() % 4 != 0) {
        return std::nullopt;
    }
    std::string bytes(text.size() / 4 * 3, '\0');
    if (!text.empty() &&
        EVP_DecodeBlock(writable(bytes), readable(text), static_cast<int>(text.size())) < 0) {
        return std::nullopt;
    }
    bytes.resize(bytes.size() - (text.ends_with("==") ? 2 : text.ends_with('=') ? 1 : 0));
    // OpenSSL overlooks space at either end, '=' anywhere, and bits left over in the last group.
    const std::size_t last_group = text.size() - std::min<std::size_t>(text.size(), 4);
    const bool as_written = text.find('=') >= last_group && trim(text).size() == text.size() &&
                            base64(bytes.substr(last_group / 4 * 3)) == text.substr(last_group);
    return as_written ? std::optional(std::move(bytes)) : std::nullopt;
}

std::optional<std::string> from_base64url(std::string_view text) {
    if (text.find('+') != std::string_view::npos || text.find('/') != std::string_view::npos ||
        text.ends_with('=')) {
        return std::nullopt;
    }
    std::string padded((text.size() + 3) / 4 * 4, '=');
    text.copy(padded.data(), text.size());
    replace_all(padded, '-', '+');
    replace_all(padded, '_', '/');
    return from_base64(padded);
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
