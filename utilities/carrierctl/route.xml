<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>route-add</code> <var>name</var> <var>prefix</var> <code>via=</code><var>address</var></dt>
  <dd>
    A static route for <code>ovs-routed</code>(8), by a router in the subnet of
    an edge port.  There may be 10,000.
  </dd>
  <dt><code>domain-set</code> [<code>asn=</code><var>n</var>] [<code>first-label=</code><var>n</var>] [<code>last-label=</code><var>n</var>]</dt>
  <dd>
    The AS number that answers to requests give, and the MPLS labels that new
    segments get, by default 16 to 61439.
  </dd>
</dl>
