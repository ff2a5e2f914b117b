package io.budgetcast.integration.fault;

import java.util.List;

/** What a seed's deployment looks like when it starts. */
record Topology(Layout layout, List<String> firstSites, long flushEveryMillis) {
  /** How each site runs its Redis. */
  enum Layout {
    SINGLE,
    SENTINEL,
    CLUSTER
  }

  /** Any six seeds in a row have every layout with one site and with two. */
  static Topology of(long seed) {
    List<Long> flushPauses = List.of(500L, 1_000L, 1_000L, 2_000L, 5_000L);
    boolean twoSites = Math.floorMod(seed, 2) == 0;
    return new Topology(
        Layout.values()[Math.floorMod(seed - 1, Layout.values().length)],
        twoSites ? List.of(siteName(0), siteName(1)) : List.of(siteName(0)),
        twoSites ? 500 : flushPauses.get(Math.floorMod(seed, flushPauses.size())));
  }

  static String siteName(int index) {
    return "site" + index;
  }

  @Override
  public String toString() {
    return "%s, %d site(s), flush every %d ms"
        .formatted(layout, firstSites.size(), flushEveryMillis);
  }
}
