package io.budgetcast.integration.fault;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import io.budgetcast.cli.Logs;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Runs many seeds. Its system properties are described in docs/fault-test.md. */
class FaultDrill {
  @Test
  @Timeout(value = 24, unit = TimeUnit.HOURS)
  void everySeed_keepsThePromisesOfTheLedgerAndToTheEngines() throws Exception {
    assertThat(run()).isEmpty();
  }

  /** Runs the drill without Maven. */
  public static void main(String[] arguments) throws Exception {
    List<String> failures = run();
    failures.forEach(System.out::println);
    System.exit(failures.isEmpty() ? 0 : 1);
  }

  private static List<String> run() throws Exception {
    Logs.configure(false, "error");
    Set<FaultKind> kinds =
        System.getProperty("faults") == null ? EnumSet.allOf(FaultKind.class) : kinds("faults");
    kinds.removeAll(kinds("without"));
    return FaultRun.failures(
        items(System.getProperty("subjects", "ledger,kafka,engines"))
            .map(name -> FaultRun.Subject.valueOf(name.toUpperCase(Locale.ROOT)))
            .toList(),
        items(System.getProperty("seeds", "1-20")).flatMap(FaultDrill::range).distinct().toList(),
        Integer.parseInt(System.getProperty("at-once", "3")),
        new FaultRun.Options(
            new Product(Product.ownCheckout().resolve(System.getProperty("product", ""))),
            Duration.ofSeconds(Long.parseLong(System.getProperty("seconds", "180"))),
            kinds));
  }

  private static Set<FaultKind> kinds(String property) {
    return items(System.getProperty(property, ""))
        .filter(name -> !name.equals("none"))
        .map(name -> FaultKind.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_')))
        .collect(Collectors.toCollection(() -> EnumSet.noneOf(FaultKind.class)));
  }

  private static Stream<Long> range(String item) {
    List<String> ends = Splitter.on('-').splitToList(item);
    long first = Long.parseLong(ends.get(0));
    long last = Long.parseLong(ends.get(ends.size() - 1));
    if (last < first) {
      throw new IllegalArgumentException("the range of seeds " + item + " is empty");
    }
    return LongStream.rangeClosed(first, last).boxed();
  }

  private static Stream<String> items(String list) {
    return Splitter.on(',').trimResults().omitEmptyStrings().splitToStream(list);
  }
}
