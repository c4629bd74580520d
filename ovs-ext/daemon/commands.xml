<?xml version="1.0" encoding="utf-8"?>
<dl>
  <dt><code>status</code> [<code>--json</code>]</dt>
  <dd>Shows the databases, the bridges and any problems.</dd>
  <dt><code>counters/show</code> [<code>--json</code>]</dt>
  <dd>Lists the daemon's event counters, with what each counts.</dd>
  <dt><code>recompute</code></dt>
  <dd>
    Works out all flows, groups and meters afresh, reads the switch back and
    repairs any difference.
  </dd>
  <dt><code>time/warp</code> <var>milliseconds</var></dt>
  <dd>Moves the daemon's timers forward, for tests.</dd>
  <dt><code>exit</code></dt>
  <dd>Stops the daemon.  The switch goes on forwarding.</dd>
</dl>
