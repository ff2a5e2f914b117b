package io.budgetcast.server.budget;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** How quickly a budget may be spent. */
public enum Pacing {
  ASAP,
  EVEN,
  STEADY;

  private final String storedName = name().toLowerCase(Locale.ROOT);

  /** Reads a stored name, in any letter case. No name means {@link #ASAP}. */
  public static Pacing parse(@Nullable String name) {
    return switch (name == null ? "" : name.strip().toLowerCase(Locale.ROOT)) {
      case "", "asap" -> ASAP;
      case "even" -> EVEN;
      case "steady" -> STEADY;
      default ->
          throw new InvalidRowException(
              "pacing \"" + Excerpt.of(String.valueOf(name)) + "\" is not asap, even or steady");
    };
  }

  public String storedName() {
    return storedName;
  }
}
