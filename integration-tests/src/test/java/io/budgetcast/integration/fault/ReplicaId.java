package io.budgetcast.integration.fault;

import java.util.List;
import java.util.stream.IntStream;

/** Names a replica by its site and its number there, from 1. */
record ReplicaId(String site, int number) {
  static final int PER_SITE = 2;

  /** The replica of each site whose clock can be shifted. The other runs the real command. */
  static final int WITH_SHIFTED_CLOCK = 2;

  static List<ReplicaId> allOf(String site) {
    return IntStream.rangeClosed(1, PER_SITE).mapToObj(n -> new ReplicaId(site, n)).toList();
  }

  @Override
  public String toString() {
    return site + "-" + number;
  }
}
