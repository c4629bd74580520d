ovs_ext_libovs_ext_a_SOURCES += \
	ovs-ext/daemon/agent.c \
	ovs-ext/daemon/agent.h \
	ovs-ext/daemon/alarm.c \
	ovs-ext/daemon/alarm.h \
	ovs-ext/daemon/commit.c \
	ovs-ext/daemon/commit.h \
	ovs-ext/daemon/compat.h \
	ovs-ext/daemon/counters.c \
	ovs-ext/daemon/counters.h \
	ovs-ext/daemon/database.c \
	ovs-ext/daemon/database.h \
	ovs-ext/daemon/options.c \
	ovs-ext/daemon/options.h \
	ovs-ext/daemon/pidfile.c \
	ovs-ext/daemon/pidfile.h \
	ovs-ext/daemon/problems.c \
	ovs-ext/daemon/problems.h \
	ovs-ext/daemon/row-store.c \
	ovs-ext/daemon/row-store.h \
	ovs-ext/daemon/service.c \
	ovs-ext/daemon/service.h \
	ovs-ext/daemon/status.c \
	ovs-ext/daemon/status.h
