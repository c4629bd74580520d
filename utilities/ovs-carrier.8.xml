<?xml version="1.0" encoding="utf-8"?>
<manpage program="ovs-carrier" section="8" title="ovs-carrier">
  <h1>Name</h1>
  <p>ovs-carrier -- start and stop the ovs-carrier database and daemons</p>

  <h1>Synopsis</h1>
  <p>
    <code>ovs-carrier</code> [<var>options</var>]
    <code>start</code>|<code>stop</code>|<code>restart</code>|<code>status</code>
    [<var>daemon</var>...]
  </p>

  <h1>Commands</h1>
  <dl>
    <dt><code>start</code></dt>
    <dd>
      Starts the local database, <code>ovs-linkd</code>, and the named daemons
      or else all of them.  What is running already is left alone.  A daemon
      that no bridge asks for idles.
    </dd>
    <dt><code>stop</code></dt>
    <dd>
      Stops the named daemons, or else all of them and the database.  Their
      flows stay in the switch, which goes on forwarding.
    </dd>
    <dt><code>restart</code></dt>
    <dd>Restarts the named daemons, or else all that was running.</dd>
    <dt><code>status</code></dt>
    <dd>
      Exits with 1 if something has died, 3 if the database or a named daemon
      is not running, and 0 otherwise.
    </dd>
  </dl>

  <h1>The Database</h1>
  <p>
    <code>start</code> creates <code>$OVS_DBDIR/carrier.db</code> if there is
    none.  One with an older schema is copied to
    <code>carrier.db.backup-</code><var>version</var><code>-</code><var>time</var>
    and then converted.  If it cannot be converted, has a newer schema or is
    damaged, <code>start</code> fails and leaves it as it is.  Only a last
    record that a crash cut short is dropped, after a backup.
  </p>

  <h1>Options</h1>
  <dl>
    <dt><code>--user=</code><var>user</var>[<code>:</code><var>group</var>]</dt>
    <dd>
      Runs everything as <var>user</var>, who needs access to the switch's
      sockets and to the three directories below.
    </dd>
    <dt><code>--no-monitor</code></dt>
    <dd>Does not restart a daemon that crashes.</dd>
    <dt><code>--db-schema=</code><var>file</var></dt>
    <dd>Uses this schema in place of the installed one.</dd>
  </dl>

  <h1>Environment</h1>
  <dl>
    <dt><code>OVS_RUNDIR</code>, <code>OVS_DBDIR</code>, <code>OVS_LOGDIR</code></dt>
    <dd>
      By default <code>@RUNDIR@</code>, <code>@DBDIR@</code> and
      <code>@LOGDIR@</code>.
    </dd>
    <dt><code>OVS_CARRIER_DB</code></dt>
    <dd>A database elsewhere.  No local one is started then.</dd>
    <dt><code>OVS_BNGD_OPTIONS</code> and the like</dt>
    <dd>More options for that daemon.</dd>
  </dl>

  <h1>See Also</h1>
  <p><code>ovs-carrierctl</code>(8), <code>ovs-carrier</code>(5)</p>
</manpage>
