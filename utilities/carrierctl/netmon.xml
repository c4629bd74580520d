<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>who-had</code> <var>address</var>|<var>mac</var> [<code>from=</code><var>time</var>] [<code>to=</code><var>time</var>]</dt>
  <dd>
    Lists the device log's records of an IP or MAC address that overlap the
    time, oldest first.  A record's <code>to</code> is when the address passed
    to another owner or place, or its subscriber's session ended.  A
    <var>time</var> is such as <code>2026-01-05T09:00Z</code>, and is local if
    it names no zone.  A date alone stands for the whole day.  This asks the
    local <code>ovs-netmond</code>(8).
  </dd>

  <dt><code>netmon-set</code> <var>key</var>=<var>value</var>...</dt>
  <dt><code>netmon-list</code></dt>
  <dd>
    <p>The settings of <code>ovs-netmond</code>(8):</p>
    <dl>
      <dt><code>history</code></dt>
      <dd>
        The store of the device log and the hosts' history: an SQLite file's
        absolute name, or a <code>postgresql://</code> URI without a password.
        By default each node has <code>netmon.db</code> in
        <code>OVS_DBDIR</code>.  Records stay in the store that they were
        written to.
      </dd>
      <dt><code>ipfix</code></dt>
      <dd>
        Up to four IPFIX collectors, each
        <var>ip</var>[<code>:</code><var>port</var>] with brackets around an
        IPv6 address.  The UDP port is 4739 by default.
      </dd>
      <dt><code>window</code></dt>
      <dd>
        How long a connection that has ended stays listed and counts towards
        its hosts' figures (5m).
      </dd>
      <dt><code>max-connections</code></dt>
      <dd>The most connections, live or ended, that a node keeps (250000).</dd>
      <dt><code>log-time</code></dt>
      <dd>How long a record is kept after its last sighting (400d).</dd>
      <dt><code>max-log-records</code></dt>
      <dd>The most records in the device log (20000000).</dd>
    </dl>
  </dd>
</dl>
