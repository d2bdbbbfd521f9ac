#include "config/references.h"

#include "base/failure.h"
#include "base/text.h"

#include <algorithm>
#include <array>
#include <filesystem>

namespace sso {
namespace {

/// A slash alone says nothing, since base64 has it. The file or its first folder must exist.
bool is_path(std::string_view text, const std::filesystem::path& server_root) {
    std::error_code ignored;
    if (is_regular_file(server_root / text, ignored)) {
        return true;
    }
    const auto names = split(text, "/");
    const auto folder = std::find_if(names.begin(), names.end(),
                                     [](auto name) { return name != "." && name != ".."; });
    if (text.starts_with("//") || folder == names.end() || folder + 1 == names.end() ||
        folder->size() < 3) {
        return false;
    }
    return is_directory(server_root / text.substr(0, folder->data() + folder->size() - text.data()),
                        ignored);
}

/// As in `File:x`, `env=X`, `flie:/etc/x`, or the `@/etc/x` and `|/bin/x` of other programs.
bool has_wrong_scheme(std::string_view text, const std::filesystem::path& server_root) {
    const auto end = text.find_first_of(":=;@|< ");
    if (end == std::string_view::npos || end + 1 == text.size() ||
        (end > 0 && !is_word(text.substr(0, end), ""))) {
        return false;
    }
    const std::string scheme = lower(text.substr(0, end));
    const bool is_ours = scheme == "file" || scheme == "exec" || scheme == "env";
    return (is_ours && (text[end] == ':' || text[end] == '=')) ||
           is_path(trim(text.substr(end + 1)), server_root);
}

bool is_variable_name(std::string_view text) {
    const bool has_words = text.find('_') != std::string_view::npos;
    return text.size() >= 3 && std::all_of(text.begin(), text.end(), [&](char c) {
               return (c >= 'A' && c <= 'Z') || c == '_' || (has_words && is_digit(c));
           });
}

bool is_unexpanded(std::string_view text) {
    if (const auto start = text.find("${"), end = text.find('}', start);
        end != std::string_view::npos && is_word(text.substr(start + 2, end - start - 2), "_:.-")) {
        return true;
    }
    constexpr std::array<std::pair<std::string_view, std::string_view>, 6> brackets{
        {{"${", "}"}, {"%{", "}"}, {"$(", ")"}, {"{{", "}}"}, {"<%", "%>"}, {"`", "`"}}};
    return std::any_of(brackets.begin(), brackets.end(),
                       [&](const auto& pair) {
                           return text.starts_with(pair.first) && text.ends_with(pair.second);
                       }) ||
           (text.starts_with('$') && is_variable_name(text.substr(1))) ||
           (text.starts_with('%') && text.ends_with('%') &&
            is_variable_name(text.substr(1, text.size() - 2)));
}

} // namespace

void refuse_reference(std::string_view literal, const std::string& server_root) {
    const auto refuse = [](const std::string& problem) {
        throw BadInput(problem + ". If it really is the secret, put it in a file");
    };
    literal = trim(literal);
    if (is_path(literal, server_root) ||
        (literal.starts_with("~/") && literal.find('.') != std::string_view::npos)) {
        refuse("a path would itself be the secret; write file: before it");
    }
    if (has_wrong_scheme(literal, server_root)) {
        refuse("a secret is read from elsewhere only after exactly file:, exec: or env:");
    }
    if (is_unexpanded(literal)) {
        refuse("a variable or command was not expanded; set the variable, or write env:NAME or "
               "exec:COMMAND");
    }
}

} // namespace sso
