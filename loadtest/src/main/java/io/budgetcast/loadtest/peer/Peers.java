package io.budgetcast.loadtest.peer;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.LocalStoreException;
import io.budgetcast.stores.Ports;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What the peers have in common. */
final class Peers {
  private Peers() {}

  static Child start(String program, String debianPackage, int port, String... arguments) {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(
        0,
        Child.program(program)
            .orElseThrow(
                () ->
                    new LocalStoreException(
                        program + " is missing; install the Debian package " + debianPackage))
            .toString());
    return Checkout.start(
            program, new ProcessBuilder(command).directory(Checkout.scratch("data").toFile()))
        .await(() -> Ports.accepts(Ports.LOOPBACK, port), Duration.ofSeconds(30));
  }

  /** The map that an engine would read, sized in advance. */
  static final class Flags {
    private final Map<Long, Boolean> flags;
    private final Contender.Cache cache;

    Flags(int ads, Contender.Cache cache) {
      flags = new ConcurrentHashMap<>(ads);
      this.cache = cache;
    }

    void set(long adId, boolean available) {
      if (!Boolean.valueOf(available).equals(flags.put(adId, available))) {
        cache.changed(adId);
      }
    }

    /** For a snapshot that may be older than a change which overtook it. */
    void setIfAbsent(long adId, boolean available) {
      if (flags.putIfAbsent(adId, available) == null) {
        cache.changed(adId);
      }
    }
  }
}
