#include "config/line.h"

#include "base/encoding.h"

namespace sso {
Json to_json(const Lines& lines) {
    Json json = Json::array();
    for (const Line& line : lines) {
        // Percent-encoded, because a configuration file need not be UTF-8.
        Json words = Json::array();
        for (const auto& word :
             {line.directive, line.broker, std::string(line.reset ? "reset" : "")}) {
            words.push(Json::string(percent_encode(word)));
        }
        for (const auto& argument : line.arguments) {
            words.push(Json::string(percent_encode(argument)));
        }
        json.push(std::move(words));
    }
    return json;
}

Lines lines_from(const Json& json) {
    Lines lines;
    for (const Json& words : json.items()) {
        const auto word = [&](std::size_t i) { return form_decode(words.items().at(i).text()); };
        Line line{.directive = word(0), .reset = !word(2).empty(), .broker = word(1)};
        for (std::size_t i = 3; i < words.items().size(); ++i) {
            line.arguments.push_back(word(i));
        }
        lines.push_back(std::move(line));
    }
    return lines;
}

} // namespace sso
