package io.budgetcast.server.source;

import io.budgetcast.server.budget.Reading;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Keeps every ad from being served while there is a reason that holds for all. */
public final class Halting implements AdSource {
  private final AdSource inner;
  private final Supplier<Optional<String>> reason;

  /** Whoever changes the reason must wake the computers. */
  public Halting(AdSource inner, Supplier<Optional<String>> reason) {
    this.inner = inner;
    this.reason = reason;
  }

  private Reading halted(Reading reading) {
    String why = reason.get().orElse(null);
    return why == null ? reading : reading.haltedFor(why);
  }

  @Override
  public Watch watch(long adId, Runnable alarm) {
    return new ForwardingWatch(inner.watch(adId, alarm)) {
      @Override
      public @Nullable Reading current(Reading polled) {
        Reading current = super.current(polled);
        return current == null ? null : halted(current);
      }

      @Override
      public @Nullable Reading peek(Reading polled) {
        Reading current = super.peek(polled);
        return current == null ? null : halted(current);
      }
    };
  }

  @Override
  public CompletionStage<Reading> report(long adId) {
    return inner.report(adId).thenApply(this::halted);
  }

  @Override
  public long knownAt(long latest) {
    return inner.knownAt(latest);
  }
}
