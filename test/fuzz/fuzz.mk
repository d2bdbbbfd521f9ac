# Builds the fuzz targets into $(OUT), each from the sources that it needs. tools/fuzz runs this.

CXX = clang++
LIBRARIES = libcurl libcjson openssl libpcre2-8
FLAGS := -std=c++20 $(OPTIMIZE) -gline-tables-only -Isrc -D_GLIBCXX_ASSERTIONS \
	$(shell pkg-config --cflags $(LIBRARIES)) \
	-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

text = base/text base/encoding
json = $(text) base/json base/json_reader
attributes = $(json) identity/attributes
jose = $(json) base/crypto base/public_key jose/compact jose/jwk jose/jws

needs_cookie = session/cookie
needs_form = $(text) base/form base/url
needs_headers = $(attributes) base/pattern identity/header_names identity/header_value \
	identity/headers
needs_jose = $(jose) base/file jose/jwe
needs_json = $(attributes) $(jose) base/form base/pattern identity/identity broker/broker \
	broker/client_auth broker/connectis broker/replies
needs_record = $(attributes) session/record
needs_redis_url = $(text) store/redis/options

.SECONDARY:
.SECONDEXPANSION:

$(OUT)/%-fuzzer: $(OUT)/test/fuzz/%.o $$(addprefix $(OUT)/src/,$$(addsuffix .o,$$(needs_$$*)))
	$(CXX) -fsanitize=fuzzer,address,undefined $^ $(shell pkg-config --libs $(LIBRARIES)) -o $@

$(OUT)/%.o: %.cpp $(OUT)/target.pch
	mkdir -p $(@D)
	$(CXX) $(FLAGS) -include-pch $(OUT)/target.pch -MMD -MP -c $< -o $@

$(OUT)/target.pch: test/fuzz/target.h
	mkdir -p $(@D)
	$(CXX) $(FLAGS) -fpch-instantiate-templates -x c++-header $< -o $@

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
