package io.budgetcast.loadtest.simulation;

import com.sun.management.UnixOperatingSystemMXBean;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;

/** Live heap, threads and file handles over a soak: of a replica, and of the engines' process. */
final class Vitals {
  private static final List<String> NAMES =
      List.of(
          "replica heap MiB",
          "replica threads",
          "replica handles",
          "engines heap MiB",
          "engines threads",
          "engines handles");

  /** In a shorter run, warming up is most of what there is to see. */
  private static final Duration LONG_ENOUGH = Duration.ofMinutes(10);

  private final List<double[]> samples = new CopyOnWriteArrayList<>();

  /** Whoever replaces the replica holds this object's monitor meanwhile. */
  synchronized void sample(ReplicaProcess replica) {
    System.gc();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    samples.add(
        new double[] {
          replica.liveHeap() / 1048576.0,
          replica.metric("jvm_threads_live_threads"),
          replica.metric("process_files_open_files"),
          heap / 1048576.0,
          ManagementFactory.getThreadMXBean().getThreadCount(),
          (double)
              ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
                  .getOpenFileDescriptorCount()
        });
  }

  /**
   * Prints the samples. Flat means that the last three are within a fifth of the second to fourth.
   */
  boolean report(Duration length) {
    boolean flat = true;
    List<double[]> during = samples.stream().limit(10).toList();
    for (int column = 0; column < NAMES.size() && !during.isEmpty(); column++) {
      int index = column;
      double[] values = during.stream().mapToDouble(sample -> sample[index]).toArray();
      String verdict = "";
      if (length.compareTo(LONG_ENOUGH) >= 0) {
        boolean grew =
            Arrays.stream(values, values.length - 3, values.length).sum()
                > 1.2 * Arrays.stream(values, 1, 4).sum();
        verdict = grew ? "  GREW" : "  flat";
        flat &= !grew;
      }
      System.out.printf(
          "%-17s%s%s%n",
          NAMES.get(column),
          Arrays.stream(values)
              .mapToObj(value -> String.format(Locale.ROOT, "%7.1f", value))
              .collect(Collectors.joining()),
          verdict);
    }
    return flat;
  }
}
