// The only user of cJSON. cJSON cuts a string at \u0000, rounds numbers, takes invalid UTF-8 and
// repeated keys, and writes a global on each parse; this file makes up for each.

#include "base/json.h"

#include "base/failure.h"
#include "base/handle.h"
#include "base/text.h"

#include <algorithm>
#include <cJSON.h>
#include <charconv>
#include <mutex>

namespace sso {

class JsonReader {
public:
    Json read(std::string_view text) {
        if (!is_utf8(text) || text.find('\0') != std::string_view::npos) {
            throw BadInput("the text is not UTF-8");
        }
        prepare(without_byte_order_mark(text));
        Handle<cJSON, cJSON_Delete> tree;
        {
            static std::mutex global_error_record;
            const std::lock_guard lock(global_error_record);
            tree.reset(cJSON_ParseWithOpts(prepared_.c_str(), nullptr, 1));
        }
        if (!tree) {
            throw BadInput("the text is not JSON");
        }
        return convert(*tree);
    }

private:
    // Not UTF-8, so it cannot be in the input.
    static constexpr char nul_stand_in = '\xFF';

    /// Copies text for cJSON, with each number set aside and each \u0000 replaced.
    void prepare(std::string_view text) {
        prepared_.reserve(text.size());
        std::ptrdiff_t depth = 0;
        while (!text.empty()) {
            const char c = text.front();
            std::size_t length = 1;
            if (c == '"') {
                length = json_string_length(text);
                prepare_string(text.substr(0, length));
            } else if (c == '-' || is_digit(c)) {
                length = std::min(text.find_first_not_of("0123456789+-.eE"), text.size());
                prepare_number(text.substr(0, length));
            } else {
                depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
                prepared_ += c;
            }
            if (depth > static_cast<std::ptrdiff_t>(Json::max_depth)) {
                throw BadInput("the JSON is nested more than " + std::to_string(Json::max_depth) +
                               " deep");
            }
            text.remove_prefix(length);
        }
    }

    void prepare_string(std::string_view literal) {
        for (auto escape = literal.find('\\'); escape != std::string_view::npos;
             escape = literal.find('\\')) {
            prepared_ += literal.substr(0, escape);
            literal.remove_prefix(escape);
            const auto sequence = literal.substr(0, literal.starts_with("\\u") ? 6 : 2);
            // cJSON reads a bad hex digit as \u0000.
            if (sequence.starts_with("\\u") &&
                sequence.find_first_not_of("0123456789abcdefABCDEF", 2) != std::string_view::npos) {
                throw BadInput("the JSON holds a malformed \\u escape");
            }
            prepared_ += sequence == "\\u0000" ? std::string_view(&nul_stand_in, 1) : sequence;
            literal.remove_prefix(sequence.size());
        }
        prepared_ += literal;
    }

    void prepare_number(std::string_view literal) {
        double ignored = 0;
        const char* end = literal.data() + literal.size();
        if (std::from_chars(literal.data(), end, ignored).ptr != end) {
            throw BadInput("the JSON holds a malformed number");
        }
        numbers_.push_back(literal);
        prepared_ += '0';
    }

    static std::string restored(const char* text) {
        std::string result(text);
        replace_all(result, nul_stand_in, '\0');
        return result;
    }

    Json convert(const cJSON& node) {
        switch (node.type) {
        case cJSON_True: return Json::boolean(true);
        case cJSON_False: return Json::boolean(false);
        case cJSON_Number: return {Json::Kind::Number, std::string(numbers_.at(next_number_++))};
        case cJSON_String: return {Json::Kind::String, restored(node.valuestring)};
        case cJSON_Array: return convert_array(node);
        case cJSON_Object: return convert_object(node);
        default: return {};
        }
    }

    Json convert_array(const cJSON& node) {
        Json array = Json::array();
        array.items_.reserve(cJSON_GetArraySize(&node));
        for (const cJSON* child = node.child; child != nullptr; child = child->next) {
            array.push(convert(*child));
        }
        return array;
    }

    Json convert_object(const cJSON& node) {
        Json object = Json::object();
        object.members_.reserve(cJSON_GetArraySize(&node));
        std::vector<std::string_view> keys;
        keys.reserve(object.members_.capacity());
        for (const cJSON* child = node.child; child != nullptr; child = child->next) {
            keys.emplace_back(child->string);
            object.members_.emplace_back(restored(child->string), convert(*child));
        }
        std::sort(keys.begin(), keys.end());
        if (std::adjacent_find(keys.begin(), keys.end()) != keys.end()) {
            throw BadInput("a JSON object has the same key twice");
        }
        return object;
    }

    std::string prepared_;
    std::vector<std::string_view> numbers_;
    std::size_t next_number_ = 0;
};

Json Json::parse(std::string_view text) {
    return JsonReader().read(text);
}

std::size_t json_string_length(std::string_view text) {
    for (std::size_t i = 1; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
        if (text[i] == '"') {
            return i + 1;
        }
    }
    return text.size();
}

} // namespace sso
