package io.budgetcast.server.limit;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;

/** One limit: its value, and the refusal that names its setting and is counted under that name. */
public final class Limit {
  private final String name;
  private final long value;
  private final Counter refusals;

  public Limit(String name, long value, MeterRegistry registry) {
    this.name = name;
    this.value = value;
    this.refusals =
        Counter.builder("budgetcast.refusals")
            .description("Calls and streams refused, by limit")
            .tag("limit", name)
            .register(registry);
  }

  public long value() {
    return value;
  }

  /** Counts something that the limit has held back without ending a call or stream. */
  public void noteReached() {
    refusals.increment();
  }

  public Refusal refuse(String what) {
    noteReached();
    return new Refusal(Refusal.Kind.LIMIT, what + " (" + this + ")");
  }

  public String name() {
    return name;
  }

  @Override
  public String toString() {
    return "budgetcast.limits." + name + " = " + value;
  }
}
