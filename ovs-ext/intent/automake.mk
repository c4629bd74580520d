ovs_ext_libovs_ext_a_SOURCES += \
	ovs-ext/intent/circuit.c \
	ovs-ext/intent/circuit.h \
	ovs-ext/intent/gateway-defaults.h \
	ovs-ext/intent/identity.c \
	ovs-ext/intent/identity.h \
	ovs-ext/intent/policy-match.c \
	ovs-ext/intent/policy-match.h \
	ovs-ext/intent/pool-config.c \
	ovs-ext/intent/pool-config.h \
	ovs-ext/intent/radius-config.c \
	ovs-ext/intent/radius-config.h
