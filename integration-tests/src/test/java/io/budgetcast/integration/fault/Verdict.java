package io.budgetcast.integration.fault;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * How one seed has ended.
 *
 * @param failures each begins with its kind and a colon
 */
public record Verdict(
    long seed,
    String topology,
    String figures,
    List<String> failures,
    List<String> steps,
    Path folder) {
  boolean passed() {
    return failures.isEmpty();
  }

  String summary() {
    List<String> kinds =
        failures.stream().map(each -> each.substring(0, each.indexOf(':'))).distinct().toList();
    return "seed %d %s: %s; %s"
        .formatted(seed, passed() ? "passed" : "FAILED " + kinds, topology, figures);
  }

  public String report() {
    return Stream.of(
            Stream.of(summary(), "The schedule as it ran:"),
            steps.stream(),
            failures.stream(),
            Stream.of("The logs, and the whole history, are in " + folder))
        .flatMap(Function.identity())
        .collect(Collectors.joining("\n", "", "\n"));
  }
}
