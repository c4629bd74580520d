ovs_ext_libovs_ext_a_SOURCES += \
	ovs-ext/port/port.c \
	ovs-ext/port/port.h \
	ovs-ext/port/vlan.c \
	ovs-ext/port/vlan.h
