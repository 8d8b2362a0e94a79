-- SPDX-License-Identifier: GPL-2.0-only OR MIT
--
-- For WirePlumber 0.4: the same as wireplumber.conf.d/51-polyrate.conf is for 0.5.

table.insert(alsa_monitor.rules, {
  matches = { { { "node.name", "matches", "alsa_*put.platform-snd_polyrate.*" } } },
  apply_properties = { ["priority.session"] = 100 },
})
