sbin_PROGRAMS += daemons/linkd/ovs-linkd
daemons_linkd_ovs_linkd_SOURCES = \
	daemons/linkd/keys.c \
	daemons/linkd/keys.h \
	daemons/linkd/main.c \
	daemons/linkd/pipeline.c \
	daemons/linkd/pipeline.h \
	daemons/linkd/vlan-limit.c \
	daemons/linkd/vlan-limit.h

man_MANS += daemons/linkd/ovs-linkd.8
EXTRA_DIST += daemons/linkd/ovs-linkd.8.xml
