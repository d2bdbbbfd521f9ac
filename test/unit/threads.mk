# Read after the Makefile by `tools/build threads`. It builds threads_test.cpp with only the code
# that this needs, one folder at a time, because most of a file's compile time goes to its headers.

sources_in = $(filter $(addprefix src/,$(1)),$(libsso_a_SOURCES))
folder_base = $(filter-out %/http_client.cpp %/url.cpp,$(call sources_in,base/%.cpp))
folder_broker = $(call sources_in,jose/%.cpp %/key_set.cpp broker/replies.cpp)
folder_identity = $(call sources_in,identity/%.cpp)
folder_redis = $(call sources_in,store/redis/%.cpp)
folder_session = $(filter-out $(folder_redis),$(call sources_in,session/%.cpp store/%.cpp status/%.cpp))

folders = $(addprefix whole-,base broker identity redis session)

$(folders:=.cpp): whole-%.cpp: Makefile
	printf '#include "%s"\n' $(folder_$*:src/%=%) >$@

# The ordinary builds check the warnings, and joining files brings false ones.
$(folders:=.o): %.o: %.cpp
	$(CXXCOMPILE) -w -MMD -MP -c $< -o $@

thread-tests: $(folders:=.o) \
		$(addprefix test/unit/,main.o redis_server.o test_host.o threads_test.o)
	$(CXXLINK) $^ $(unit_tests_LDADD:libsso.a=)

.PHONY: check-threads
check-threads: thread-tests
	TSAN_OPTIONS=halt_on_error=1 ./thread-tests

-include $(wildcard $(folders:=.d))
