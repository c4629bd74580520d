noinst_LIBRARIES += ovs-ext/libovs-ext.a
nodist_ovs_ext_libovs_ext_a_SOURCES = $(idl_sources)
ovs_ext_libovs_ext_a_SOURCES =
EXTRA_DIST += ovs-ext/daemon/commands.xml ovs-ext/daemon/options.xml

include ovs-ext/bgp/automake.mk
include ovs-ext/daemon/automake.mk
include ovs-ext/intent/automake.mk
include ovs-ext/openflow/automake.mk
include ovs-ext/packet/automake.mk
include ovs-ext/port/automake.mk
include ovs-ext/text/automake.mk
