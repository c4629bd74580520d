ovs_ext_libovs_ext_a_SOURCES += \
	ovs-ext/bgp/attributes.c \
	ovs-ext/bgp/attributes.h \
	ovs-ext/bgp/link.c \
	ovs-ext/bgp/link.h \
	ovs-ext/bgp/message.c \
	ovs-ext/bgp/message.h \
	ovs-ext/bgp/packer.c \
	ovs-ext/bgp/packer.h \
	ovs-ext/bgp/socket.c \
	ovs-ext/bgp/socket.h \
	ovs-ext/bgp/speaker.c \
	ovs-ext/bgp/speaker.h \
	ovs-ext/bgp/update.c \
	ovs-ext/bgp/update.h

UNIT_TESTS += tests/unit/test-bgp
tests_unit_test_bgp_LDADD = $(UNIT_LDADD)
