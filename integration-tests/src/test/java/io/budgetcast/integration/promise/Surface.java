package io.budgetcast.integration.promise;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What users can rely on, as lines that each begin with their subject, such as a class or a
 * command.
 *
 * <p>Most lines are offers, which may be added and never removed. A demand is something that users
 * must do, such as implement a method or give a flag. It may be removed, and may be added only
 * together with its subject.
 */
final class Surface {
  private static final String DEMANDS = " demands ";

  private final SortedSet<String> lines = new TreeSet<>();

  static Surface of(Collection<String> lines) {
    Surface surface = new Surface();
    surface.lines.addAll(lines);
    return surface;
  }

  /** The subject has no spaces. */
  void offer(String subject, String what) {
    lines.add(subject + " " + what);
  }

  void demand(String subject, String what) {
    lines.add(subject + DEMANDS + what);
  }

  List<String> lines() {
    return List.copyOf(lines);
  }

  /** Every difference that could break a user of the released surface. */
  List<String> breaksOf(Surface released) {
    Set<String> releasedSubjects =
        released.lines.stream().map(Surface::subject).collect(Collectors.toSet());
    return Stream.concat(
            released.lines.stream()
                .filter(line -> !isDemand(line) && !lines.contains(line))
                .map(line -> "removed or changed: " + line),
            lines.stream()
                .filter(line -> isDemand(line) && !released.lines.contains(line))
                .filter(line -> releasedSubjects.contains(subject(line)))
                .map(line -> "new demand: " + line))
        .toList();
  }

  private static String subject(String line) {
    return line.split(" ", 2)[0];
  }

  private static boolean isDemand(String line) {
    return line.startsWith(DEMANDS, subject(line).length());
  }
}
