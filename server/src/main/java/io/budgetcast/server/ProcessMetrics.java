package io.budgetcast.server;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import java.util.List;

/** The usual metrics of the JVM and its process. */
final class ProcessMetrics {
  private ProcessMetrics() {}

  /** Returns what stops their listener. */
  static AutoCloseable bindTo(MeterRegistry registry) {
    JvmGcMetrics collections = new JvmGcMetrics();
    List.of(
            collections,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new FileDescriptorMetrics(),
            new ProcessorMetrics())
        .forEach(binder -> binder.bindTo(registry));
    return collections;
  }
}
