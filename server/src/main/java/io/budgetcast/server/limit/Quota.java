package io.budgetcast.server.limit;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** A share of something that a limit bounds, taken and given back from any thread. */
public final class Quota {
  private final Limit limit;
  private final String refusal;
  private final AtomicLong taken = new AtomicLong();

  public Quota(Limit limit, String refusal) {
    this.limit = limit;
    this.refusal = refusal;
  }

  /** Takes an amount, or throws a {@link Refusal} and takes nothing. */
  public void take(long amount) {
    long before = taken.getAndUpdate(now -> now + amount > limit.value() ? now : now + amount);
    if (before + amount > limit.value()) {
      throw limit.refuse(refusal);
    }
  }

  public void release(long amount) {
    taken.addAndGet(-amount);
  }

  /** Holds one for as long as a call takes. Throws a {@link Refusal} if there is none. */
  public <T> CompletionStage<T> during(Supplier<CompletionStage<T>> call) {
    take(1);
    return CompletableFuture.allOf()
        .thenCompose(none -> call.get())
        .whenComplete((reply, failure) -> release(1));
  }
}
